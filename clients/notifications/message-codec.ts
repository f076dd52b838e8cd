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

export function messageCodec(message: MessageType<unknown>): Codec<unknown> {
  if (typeof message?.encode !== 'function' || typeof message.decode !== 'function') {
    throw new EmesaryError('BAD_ARGUMENT', 'message has to be a protobufjs type, with encode and decode');
  }
  return {
    json: false,
    write(writer: Writer, value: unknown): void {
      const path = new ValuePath();
      if (typeof value !== 'object' || value === null) throw path.refuse('is not an object');
      checkField(value, path);
      const fault = message.verify?.(value);
      if (fault) throw path.refuse(`does not fit its message: ${fault}`);
      writer.raw(message.encode(value).finish());
    },
    // A copy, since a decoded bytes field is a view of it, and the user may keep or change that.
    read: (reader: Reader): unknown => message.decode(new Uint8Array(reader.rest())),
  };
}

/** Finds what protobufjs would turn into something else without a word. */
function checkField(value: unknown, path: ValuePath): void {
  if (typeof value === 'bigint')
    throw path.refuse('is a bigint, which protobufjs would send as 0; use a number or a Long');
  if (Number.isNaN(value)) throw path.refuse('is NaN');
  if (typeof value === 'string' && /[\ud800-\udfff]/.test(value)) encodeUtf8(value);
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return;
  path.enter(value);
  for (const [key, member] of Array.isArray(value) ? value.entries() : Object.entries(value)) {
    path.step(key);
    checkField(member, path);
  }
  path.leave();
}
