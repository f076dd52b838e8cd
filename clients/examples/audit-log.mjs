// A plugin that appends every join, leave and refusal to a file, as JSON lines.
//
//   AUDIT_LOG=audit.jsonl emesary serve --plugin clients/examples/audit-log.mjs
import { once } from 'node:events';
import { createWriteStream } from 'node:fs';

/** Anyone can cause a refusal, so a slow disk must not let the lines pile up. */
const MAX_UNWRITTEN_BYTES = 1024 * 1024;

/** @type {import('emesary-bridge/daemon').Plugin} */
export default async function auditLog({ transmitter, sdk, log }) {
  const file = createWriteStream(process.env.AUDIT_LOG ?? 'audit.jsonl', { flags: 'a', mode: 0o600 });
  await once(file, 'open');
  file.on('error', (error) => log.error(`the audit log cannot be written: ${error.message}`));

  // Escapes all but printable ASCII, so that no callsign can steer the terminal of whoever reads the file.
  const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  const write = (record) =>
    file.write(`${JSON.stringify({ time: new Date(), ...record }).replace(/[^ -~]/g, escaped)}\n`);

  let skipped = 0;
  const noteSkipped = () => {
    if (skipped > 0) write({ event: 'skipped', count: skipped });
    skipped = 0;
  };
  file.on('drain', noteSkipped);
  transmitter.on(sdk.AuditNotification, ({ value }) => {
    if (file.writableLength > MAX_UNWRITTEN_BYTES) skipped++;
    else write(value);
  });

  return () => {
    noteSkipped();
    return new Promise((resolve) => file.end(resolve));
  };
}
