import { EmesaryError, quoted } from '../errors.js';
import { MAX_HEADER_BYTES } from '../limits.js';
import type { wire } from './messages.js';
import { encodeUtf8 } from './writer.js';

/** Headers as they travel, or nothing if there are none. Throws what would not arrive as it is. */
export function headerList(headers: unknown): wire.Header[] | undefined {
  if (headers === undefined) return undefined;
  if (Object.prototype.toString.call(headers) !== '[object Object]' || Symbol.iterator in Object(headers))
    throw new EmesaryError('BAD_VALUE', 'its headers are not a plain object of strings');
  const list = Object.entries(Object(headers)).flatMap(([name, value]): wire.Header[] => {
    if (value === undefined) return [];
    if (typeof value !== 'string') throw new EmesaryError('BAD_VALUE', `its header ${quoted(name)} is not a string`);
    return [{ name, value }];
  });
  const fault = headerFault(list);
  if (fault) throw fault;
  return list.length > 0 ? list : undefined;
}

export function headersFrom(list: readonly wire.Header[]): Record<string, string> {
  return Object.fromEntries(list.map(({ name, value }) => [name, value]));
}

export function headerBytes(list: readonly wire.Header[] | undefined): number {
  return list?.reduce((sum, { name, value }) => sum + encodeUtf8(name).length + encodeUtf8(value).length, 0) ?? 0;
}

export function headerFault(list: readonly wire.Header[]): EmesaryError | undefined {
  if (list.some(({ name }) => name === '')) return new EmesaryError('BAD_VALUE', 'one of its headers has no name');
  const bytes = headerBytes(list);
  if (bytes <= MAX_HEADER_BYTES) return undefined;
  return new EmesaryError('TOO_LARGE', `its headers are ${bytes} bytes, over the limit of ${MAX_HEADER_BYTES}`);
}
