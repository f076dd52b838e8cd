import { accessSync, constants } from 'node:fs';
import { delimiter, join } from 'node:path';

/** The path of a program, if it is installed. */
export function findProgram(name) {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', '/sbin'];
  return folders.map((folder) => join(folder, name)).find(isExecutable);
}

function isExecutable(path) {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** Returns `found`. Without it the test is skipped with the reason, or fails when CI=true. */
export function need(context, found, what) {
  if (found) return found;
  if (process.env.CI === 'true') throw new Error(`this test needs ${what}`);
  return context.skip(`needs ${what}`);
}
