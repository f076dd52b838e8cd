import { getSystemErrorMap } from 'node:util';
import { systemCodeOf } from '../../../clients/transports/unreachable.js';
import { EmesaryError, messageOf, printable, quoted } from '../../../proto/errors.js';

const DENIED = 'permission is denied; let this user read and write the folder and its files';
const NO_FOLDER = 'a file is in the way; name a folder';
const CAUSES: Readonly<Record<string, string>> = {
  ENOSPC: 'the disk is full; free some space, or let the groups finish their jobs',
  EDQUOT: "the user's disk quota is used up; raise it, or let the groups finish their jobs",
  EFBIG: 'the file is at the largest size allowed; raise that limit, or let the groups finish their jobs',
  EROFS: 'the disk is read-only; mount it for writing',
  EIO: 'the disk is full or failing; check it',
  EACCES: DENIED,
  EPERM: DENIED,
  EEXIST: NO_FOLDER,
  ENOTDIR: NO_FOLDER,
};

/** LMDB gives the system's errors by number. */
export function causeOf(thrown: unknown): string {
  const code = systemCodeOf(thrown);
  const name = getSystemErrorMap().get(-Number(code))?.[0] ?? code;
  return CAUSES[name] ?? printable(messageOf(thrown));
}

export function refusal(folder: string, why: string, cause?: unknown): EmesaryError {
  return new EmesaryError('BAD_FILE', `cannot use the data folder ${quoted(folder)}: ${why}`, { cause });
}

export function damaged(folder: string, how: string, cause?: unknown): EmesaryError {
  return refusal(folder, `it is damaged (${how}); restore a backup, or move it away to start empty`, cause);
}

/** Clients get this, so it names no path. */
export function writeFailure(cause: unknown): EmesaryError {
  return new EmesaryError('STORE_FAILED', `the daemon cannot write to its data folder: ${causeOf(cause)}`, { cause });
}
