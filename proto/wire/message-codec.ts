// What the generated codecs stand on.
import { Reader } from './reader.js';
import { Writer } from './writer.js';

export const NO_BYTES: Uint8Array = new Uint8Array(0);

type Input<T> = T extends Uint8Array | string | number | boolean | null
  ? T
  : T extends (infer Item)[]
    ? readonly Input<Item>[]
    : Fields<T>;

/** A message to be encoded: any of its fields may be left out. */
export type Fields<T> = { readonly [Name in keyof T]?: Input<T[Name]> | undefined };

export interface MessageCodec<T> {
  encode(message: Fields<T>): Uint8Array;
  /** Throws MALFORMED. A bytes field is a view of what was given. */
  decode(bytes: Uint8Array): T;
}

type Write<T> = (writer: Writer, message: T) => void;

const writer = new Writer();

export function codecOf<T>(read: (reader: Reader) => T, write: Write<Fields<T>>): MessageCodec<T> {
  return {
    encode(message: Fields<T>): Uint8Array {
      write(writer.reset(), message);
      return writer.finish();
    },
    decode: (bytes: Uint8Array): T => read(new Reader(bytes)),
  };
}

export function nest<T>(outer: Writer, tag: number, write: Write<T>, message: NoInfer<T>): void {
  const start = outer.open(tag);
  write(outer, message);
  outer.close(start);
}
