// FlightGear's text is bytes. Between the wire and here, a string holds one byte per character.
import { isUtf8 } from 'node:buffer';

/** Reads UTF-8, or Latin-1 where the bytes are no UTF-8. */
export function decodeText(raw: string): string {
  const bytes = Buffer.from(raw, 'latin1');
  return isUtf8(bytes) ? bytes.toString('utf8') : raw;
}

/** As many whole characters as fit, in UTF-8. */
export function encodeText(text: string, maxBytes: number): string {
  const bytes = Buffer.alloc(maxBytes);
  return bytes.toString('latin1', 0, bytes.write(text));
}
