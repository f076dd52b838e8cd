import { EmesaryError } from '../../proto/errors.js';
import type { Reader } from '../../proto/wire/reader.js';
import { encodeUtf8, type Writer } from '../../proto/wire/writer.js';
import type { Codec } from '../bus/notification.js';
import { ValuePath } from './bad-value.js';

/** What we use of a protobufjs type. Static and reflected ones both fit. */
export interface MessageType<T> {
  encode(value: T): { finish(): Uint8Array };
  decode(bytes: Uint8Array): unknown;
  verify?(value: NoInfer<T>): string | null;
}

/** @internal */
export function messageCodec(message: MessageType<unknown>): Codec<unknown> {
  if (typeof message?.encode !== 'function' || typeof message.decode !== 'function') {
    throw new EmesaryError('BAD_ARGUMENT', 'message has to be a protobufjs type, with encode and decode');
  }
  return {
    json: false,
    write(writer: Writer, value: unknown): void {
      const path = new ValuePath();
      if (typeof value !== 'object' || value === null) throw path.refuse('is not an object');
      let doubtful = false;
      walk(value, undefined, path, (leaf) => {
        checkLeaf(leaf, path);
        doubtful ||= mayWrap(leaf);
      });
      const fault = message.verify?.(value);
      if (fault) throw path.refuse(`does not fit its message: ${fault}`);
      const bytes = message.encode(value).finish();
      if (doubtful) {
        walk(value, message.decode(bytes), path, (leaf, decoded) => {
          if (!mayWrap(leaf) || decoded === undefined || [leaf, Math.fround(leaf)].includes(Number(decoded))) return;
          throw path.refuse(`is ${leaf}, which its field would turn into ${String(decoded)}`);
        });
      }
      writer.raw(bytes);
    },
    // A copy, since a decoded bytes field is a view of it, and the user may keep or change that.
    read: (reader: Reader): unknown => message.decode(new Uint8Array(reader.rest())),
  };
}

/** Finds what protobufjs would turn into something else without a word. */
function checkLeaf(leaf: unknown, path: ValuePath): void {
  if (typeof leaf === 'bigint')
    throw path.refuse('is a bigint, which protobufjs would send as 0; use a number or a Long');
  if (Number.isNaN(leaf)) throw path.refuse('is NaN');
  if (typeof leaf === 'string' && /[\ud800-\udfff]/.test(leaf)) encodeUtf8(leaf);
}

/** Only a whole number that some kind of integer field cannot hold is worth decoding the message for. */
function mayWrap(leaf: unknown): leaf is number {
  return typeof leaf === 'number' && Number.isInteger(leaf) && (leaf < 0 || leaf >= 2 ** 31);
}

/** Visits every leaf of a value, along with what stands in the same place in `twin`. */
function walk(value: unknown, twin: unknown, path: ValuePath, visit: (leaf: unknown, twin: unknown) => void): void {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) {
    visit(value, twin);
    return;
  }
  path.enter(value);
  for (const [key, member] of Array.isArray(value) ? value.entries() : Object.entries(value)) {
    path.step(key);
    walk(member, typeof twin === 'object' && twin !== null ? Reflect.get(twin, key) : undefined, path, visit);
  }
  path.leave();
}
