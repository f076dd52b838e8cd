// What the two ceilings send: events of one turn, each behind its length, and nothing else.
import protobuf from 'protobufjs';
import { encode, GeoEvent } from '../geo-event.mjs';

const ONE_BYTE_LENGTHS = 128;

/** Returns a function that takes events, and writes them when a batch is full or the turn ends. */
export function batching(maxBytes, write) {
  const scratch = Buffer.allocUnsafe(maxBytes);
  let used = 0;
  function flush() {
    if (used > 0) write(Buffer.from(scratch.subarray(0, used)));
    used = 0;
  }
  return (event) => {
    const bytes = encode(event);
    if (bytes.length >= ONE_BYTE_LENGTHS) throw new Error(`an event of ${bytes.length} bytes is too long for a relay`);
    if (used === 0) queueMicrotask(flush);
    if (used + 1 + bytes.length > maxBytes) flush();
    scratch[used] = bytes.length;
    scratch.set(bytes, used + 1);
    used += 1 + bytes.length;
  };
}

export function unbatching(receive) {
  return (batch) => {
    const reader = protobuf.Reader.create(batch);
    while (reader.pos < reader.len) receive(GeoEvent.decode(reader, reader.uint32()));
  };
}
