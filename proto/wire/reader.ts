import { EmesaryError } from '../errors.js';

const utf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
const SHORT_TEXT_BYTES = 32;
const MAX_VARINT_BYTES = 10;
/** As in protoc. */
const MAX_GROUP_DEPTH = 100;

const RECENT_TEXTS = 1024;

/** Names, idents and JSON keys come again and again. Finding one here is quicker than building it. */
const recentTexts: string[] = new Array<string>(RECENT_TEXTS).fill('');
/** For each of them, its length and then its bytes. */
const recentBytes = new Uint8Array(RECENT_TEXTS * (1 + SHORT_TEXT_BYTES));

/** One view serves a whole frame, and making one costs as much as reading several numbers. */
let viewed: Uint8Array = new Uint8Array(0);
let view: DataView = new DataView(viewed.buffer);

let rareForms = 0;

/**
 * Counts the groups, and the varints padded to over eight bytes, that any Reader has taken. Release 0.1 refuses both,
 * so bytes that raised the count must not be passed on as they are.
 */
export function rareFormCount(): number {
  return rareForms;
}

export function viewOf(bytes: Uint8Array): DataView {
  return bytes === viewed ? view : renewView(bytes);
}

function renewView(bytes: Uint8Array): DataView {
  viewed = bytes;
  view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  return view;
}

export function doubleAt(bytes: Uint8Array, at: number): number {
  return viewOf(bytes).getFloat64(at, true);
}

export function malformed(what: string): EmesaryError {
  return new EmesaryError('MALFORMED', `malformed data: ${what}`);
}

/**
 * Reads protobuf in place. The per-notification messages use this and not the generated codec,
 * because routing has to find an envelope's bytes without building or copying anything.
 */
export class Reader {
  readonly bytes: Uint8Array;
  at: number;
  end: number;

  constructor(bytes: Uint8Array, at: number = 0, end: number = bytes.length) {
    this.bytes = bytes;
    this.at = at;
    this.end = end;
  }

  /** A varint below 2^53. Kept small, so that the usual single byte is read inline. */
  uint(): number {
    const first = this.at < this.end ? (this.bytes[this.at] ?? 0) : 0x80;
    if (first >= 0x80) return this.longUint();
    this.at++;
    return first;
  }

  sint32(): number {
    const zigzag = this.uint();
    return (zigzag >>> 1) ^ -(zigzag & 1);
  }

  double(): number {
    return doubleAt(this.bytes, this.advance(8));
  }

  /** Passes over some bytes, and returns where they begin. */
  advance(count: number): number {
    const { at } = this;
    if (count > this.end - at) throw endsEarly();
    this.at = at + count;
    return at;
  }

  /** Reads a length, and returns where the field ends. */
  fieldEnd(): number {
    const length = this.uint();
    if (length > this.end - this.at) throw malformed('a field is longer than its message');
    return this.at + length;
  }

  /** Reads a length-delimited field as a message of its own. */
  message(): Reader {
    const end = this.fieldEnd();
    const inner = new Reader(this.bytes, this.at, end);
    this.at = end;
    return inner;
  }

  /** A view of what is left to read. */
  rest(): Uint8Array {
    return this.bytes.subarray(this.at, this.end);
  }

  text(): string {
    const end = this.fieldEnd();
    const { bytes, at } = this;
    this.at = end;
    return textIn(bytes, at, end);
  }

  /** Passes over the value of a field that we do not know. */
  skip(tag: number, groupDepth: number = 0): void {
    if (tag < 8 || tag > 0xffff_ffff) throw malformed('a field has no valid number');
    const wireType = tag & 7;
    if (wireType === 0) this.skipVarint();
    else if (wireType === 1) this.advance(8);
    else if (wireType === 2) this.at = this.fieldEnd();
    else if (wireType === 3) this.skipGroup(tag + 1, groupDepth + 1);
    else if (wireType === 5) this.advance(4);
    else throw malformed(`wire type ${wireType}`);
  }

  private longUint(): number {
    let value = this.byte() & 0x7f;
    for (let shift = 7; shift < 28; shift += 7) {
      const byte = this.byte();
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
    // A writer may pad a small number with zeroes, up to the full length of a varint.
    for (let count = 4, scale = 2 ** 28; count < MAX_VARINT_BYTES; count++, scale *= 128) {
      const byte = this.byte();
      value += (byte & 0x7f) * scale;
      if (value > Number.MAX_SAFE_INTEGER) throw malformed('a number is too large');
      if (count === 8) rareForms++;
      if (byte < 0x80) return value;
    }
    throw malformed('a number is too long');
  }

  private skipGroup(endTag: number, depth: number): void {
    rareForms++;
    if (depth > MAX_GROUP_DEPTH) throw malformed(`groups nest deeper than ${MAX_GROUP_DEPTH}`);
    for (let tag = this.uint(); tag !== endTag; tag = this.uint()) this.skip(tag, depth);
  }

  private skipVarint(): void {
    for (let count = 0; count < MAX_VARINT_BYTES; count++) if (this.byte() < 0x80) return;
    throw malformed('a number is too long');
  }

  private byte(): number {
    if (this.at >= this.end) throw endsEarly();
    return this.bytes[this.at++] ?? 0;
  }
}

export function textIn(bytes: Uint8Array, start: number, end: number): string {
  return end - start > SHORT_TEXT_BYTES ? decodeUtf8(bytes, start, end) : shortText(bytes, start, end);
}

/** Checks a string without building it. */
export function checkText(bytes: Uint8Array, start: number, end: number): void {
  if (!isAscii(bytes, start, end)) decodeUtf8(bytes, start, end);
}

function endsEarly(): EmesaryError {
  return malformed('it ends too early');
}

function shortText(bytes: Uint8Array, start: number, end: number): string {
  const length = end - start;
  let hash = 0;
  for (let index = start; index < end; index++) hash = (hash * 31 + (bytes[index] ?? 0)) & 0xffff;
  const slot = hash & (RECENT_TEXTS - 1);
  const kept = slot * (1 + SHORT_TEXT_BYTES);
  let difference = (recentBytes[kept] ?? 0) ^ length;
  for (let index = 0; index < length; index++)
    difference |= (recentBytes[kept + 1 + index] ?? 0) ^ (bytes[start + index] ?? 0);
  return difference === 0 ? (recentTexts[slot] ?? '') : keepText(bytes, start, end, slot);
}

function keepText(bytes: Uint8Array, start: number, end: number, slot: number): string {
  if (!isAscii(bytes, start, end)) return decodeUtf8(bytes, start, end);
  const codes: number[] = [];
  for (let index = start; index < end; index++) codes.push(bytes[index] ?? 0);
  const text = String.fromCharCode(...codes);
  const kept = slot * (1 + SHORT_TEXT_BYTES);
  recentTexts[slot] = text;
  recentBytes[kept] = codes.length;
  for (let index = 0; index < codes.length; index++) recentBytes[kept + 1 + index] = codes[index] ?? 0;
  return text;
}

function isAscii(bytes: Uint8Array, start: number, end: number): boolean {
  let seen = 0;
  for (let index = start; index < end; index++) seen |= bytes[index] ?? 0;
  return seen < 0x80;
}

function decodeUtf8(bytes: Uint8Array, start: number, end: number): string {
  try {
    return utf8.decode(bytes.subarray(start, end));
  } catch {
    throw malformed('text is not UTF-8');
  }
}
