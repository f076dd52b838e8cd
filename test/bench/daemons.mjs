// For sections that start their brokers themselves, since those need a folder, a second process or a restart.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CLI } from './contenders/index.mjs';
import { portOf, start } from './processes.mjs';

/** On the disk that holds the temporary folder, until this process ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'emesary-bench-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return folder;
}

async function listening(name, command) {
  const started = start(name, command, {}, false);
  const port = await Promise.race([portOf(started), started.failure]);
  return { ...started, port, scheme: 'ws' };
}

export function serve(...flags) {
  return listening('the daemon', [process.execPath, CLI, 'serve', '--port', '0', ...flags]);
}

export function serveJetStream() {
  return listening('nats-server', [
    'nats-server',
    '--addr',
    '127.0.0.1',
    '--port',
    '-1',
    '-js',
    '-sd',
    scratchFolder(),
  ]);
}
