import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { emesary } from '../support/processes.js';
import { until } from '../support/until.js';

export function saved(name, content) {
  const folder = mkdtempSync(join(tmpdir(), 'emesary-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

/** `emesary tap`, once it listens. */
export async function tap(url, ...args) {
  const running = emesary(['tap', '--url', url, ...args]);
  await until(() => running.stderr.includes('listening'));
  return running;
}

export const linesOf = (text) =>
  text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
