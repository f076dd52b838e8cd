import { createReadStream } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { systemCodeOf } from '../../clients/transports/unreachable.js';
import { EmesaryError, messageOf, printable, quoted } from '../../proto/errors.js';

/** The most text that is held at once. JSON with indents or escapes is many times larger than what it encodes to. */
export const MAX_TEXT_BYTES = 32 * 1024 * 1024;

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file; check the name',
  EISDIR: 'it is a folder; name a file',
  EACCES: 'permission is denied; let this user read it',
};

/** Reads a file as people save them: UTF-8 or UTF-16, with or without a byte-order mark. */
export async function readTextFile(path: string): Promise<string> {
  try {
    return await readText(createReadStream(path), quoted(path));
  } catch (cause) {
    if (!(cause instanceof EmesaryError)) throw cannotRead(path, cause);
    throw new EmesaryError('BAD_FILE', cause.message);
  }
}

/** Reads a stream to its end, or stops at the limit with TOO_LARGE. `what` names it in errors. */
export async function readText(stream: AsyncIterable<Uint8Array>, what: string): Promise<string> {
  const chunks: Uint8Array[] = [];
  let sizeBytes = 0;
  for await (const chunk of stream) {
    sizeBytes += chunk.length;
    if (sizeBytes > MAX_TEXT_BYTES)
      throw new EmesaryError('TOO_LARGE', `${what} is longer than the limit of ${MAX_TEXT_BYTES} bytes`);
    chunks.push(chunk);
  }
  return decodeText(Buffer.concat(chunks), what);
}

export function readBytes(path: string): Promise<Uint8Array> {
  return readFile(path).catch((cause: unknown) => Promise.reject(cannotRead(path, cause)));
}

export function cannotRead(path: string, cause: unknown): EmesaryError {
  const why = CAUSES[systemCodeOf(cause)] ?? printable(messageOf(cause));
  return new EmesaryError('BAD_FILE', `cannot read ${quoted(path)}: ${why}`, { cause });
}

/** A legacy code page is refused, since which one it is can only be guessed. `what` names the bytes in that error. */
export function decodeText(bytes: Uint8Array, what: string): string {
  try {
    const text = new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
    if (!text.includes('\0')) return text.replace(/^\ufeff+/, '');
  } catch {
    // Refused below.
  }
  throw new EmesaryError('BAD_FILE', `${what} is not UTF-8 or UTF-16 text; save it as UTF-8`);
}

/** With no mark, UTF-16 shows itself by the zero half of its first character. */
export function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || first === 0 ? 'utf-16be' : 'utf-8';
}
