import { wire } from './messages.js';
import { Reader } from './reader.js';
import { allocate, Writer } from './writer.js';

const ACKED = 0x08;
const ALSO_RECEIVED = 0x12;
const ECHO = 0x18;
const ECHO_DELAY_US = 0x20;
const SEGMENT = 0x28;
const STAMP = 0x30;
const ACK_NOW = 0x38;
export const ITEM_TAG = 0x42;
const PART = 0x4a;
const LAST_PART = 0x50;
const CLOSE = 0x5a;

/** The most that a segment's number, stamp and flag take, with the tags of a part. */
export const SEGMENT_OVERHEAD_BYTES = 26;

const writer = new Writer();

/** A Frame of link.proto, apart from its items, which stay encoded. */
export class Frame {
  acked: number = 0;
  alsoReceived: Uint8Array | undefined = undefined;
  echo: number = 0;
  echoDelayUs: number = 0;
  segment: number = 0;
  stamp: number = 0;
  ackNow: boolean = false;
  /** Encoded fields, among which are the items. */
  items: Uint8Array | undefined = undefined;
  part: Uint8Array | undefined = undefined;
  lastPart: boolean = false;
  close: { code: string; message: string } | undefined = undefined;

  encode(): Uint8Array {
    writer.reset();
    writer.nonZero(ACKED, this.acked);
    if (this.alsoReceived) writer.field(ALSO_RECEIVED, this.alsoReceived);
    writer.nonZero(ECHO, this.echo);
    writer.nonZero(ECHO_DELAY_US, this.echoDelayUs);
    writer.nonZero(SEGMENT, this.segment);
    writer.nonZero(STAMP, this.stamp);
    if (this.ackNow) writer.uint(ACK_NOW, 1);
    if (this.part) writer.field(PART, this.part);
    if (this.lastPart) writer.uint(LAST_PART, 1);
    if (this.close) writer.field(CLOSE, wire.Close.encode(this.close));
    const bytes = allocate(writer.length + (this.items?.length ?? 0));
    for (let index = 0; index < writer.length; index++) bytes[index] = writer.bytes[index] ?? 0;
    if (this.items) bytes.set(this.items, writer.length);
    return bytes;
  }

  static decode(bytes: Uint8Array): Frame {
    const frame = new Frame();
    const reader = new Reader(bytes);
    while (reader.at < reader.end) {
      const tag = reader.uint();
      if (tag === ACKED) frame.acked = reader.uint();
      else if (tag === ALSO_RECEIVED) frame.alsoReceived = reader.message().rest();
      else if (tag === ECHO) frame.echo = reader.uint();
      else if (tag === ECHO_DELAY_US) frame.echoDelayUs = reader.uint();
      else if (tag === SEGMENT) frame.segment = reader.uint();
      else if (tag === STAMP) frame.stamp = reader.uint();
      else if (tag === ACK_NOW) frame.ackNow = reader.uint() !== 0;
      else if (tag === PART) frame.part = reader.message().rest();
      else if (tag === LAST_PART) frame.lastPart = reader.uint() !== 0;
      else if (tag === CLOSE) frame.close = wire.Close.decode(reader.message().rest());
      else {
        if (tag === ITEM_TAG) frame.items = bytes;
        reader.skip(tag);
      }
    }
    return frame;
  }
}
