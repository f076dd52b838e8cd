import { type Backlog, Control } from '../../../proto/delivery/backlog.js';
import { Entry } from '../../../proto/wire/entry.js';
import { ageMsOf, writeBatch, writeControl } from '../../../proto/wire/items.js';
import { Writer } from '../../../proto/wire/writer.js';

const CONTENT_BYTES = 60 * 1024;

const writer = new Writer();

/**
 * Takes items from the head of a backlog for as long as they `belong`, up to the size of a post.
 * Every batch names its stream, since a post goes to daemons that have heard different things before.
 */
export function pack(backlog: Backlog, belongs: (item: Entry | Control) => boolean, nowMs: number): Uint8Array {
  writer.reset();
  for (let first = backlog.peek(); first && belongs(first) && writer.length < CONTENT_BYTES; first = backlog.peek()) {
    if (first instanceof Control) {
      writeControl(writer, first.build(nowMs));
      backlog.shift();
      continue;
    }
    const { stream, retained, timing } = first;
    const entries: Entry[] = [];
    let envelopeBytes = 0;
    for (
      let next = backlog.peek();
      next instanceof Entry && writer.length + envelopeBytes < CONTENT_BYTES;
      next = backlog.peek()
    ) {
      if (next.stream !== stream || next.retained !== retained || next.timing !== timing) break;
      entries.push(next);
      envelopeBytes += next.size;
      backlog.shift();
    }
    const { stampUs } = timing;
    writeBatch(
      writer,
      { slot: 0, definition: stream.encoded, ageMs: ageMsOf(first, nowMs), stampUs, retained, early: false },
      entries,
      envelopeBytes,
    );
  }
  return writer.finish();
}
