import { expect, test } from 'vitest';
import { ENVELOPE_TAG, readEntry } from '../../proto/wire/envelope.js';
import { wire } from '../../proto/wire/messages.js';
import { Reader } from '../../proto/wire/reader.js';
import { Stream } from '../../proto/wire/stream.js';

const usual = wire.Envelope.encode({ sequence: 5, ident: 'a', payload: Uint8Array.of(1, 2), lat: 1, lon: 2, to: 'B' });
const padding = [0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 0];

function passedOn(tag, content) {
  const reader = new Reader(Uint8Array.of(...tag, content.length, ...content), tag.length);
  const { bytes, start, size } = readEntry(reader, 0, new Stream('T', false), { sentAtMs: 0, arrivedAtMs: 0 });
  expect(reader.at).toBe(reader.end);
  const [first, , ...rest] = bytes.subarray(start, start + size);
  return { first, size, envelope: wire.Envelope.decode(Uint8Array.from(rest)) };
}

test.each([
  ['a group', [ENVELOPE_TAG], [...usual, 0xfb, 0x01, 0xfc, 0x01]],
  ['a padded sequence', [ENVELOPE_TAG], [...usual, 0x08, 0x85, ...padding]],
  ['a padded tag', [ENVELOPE_TAG | 0x80, ...padding], usual],
])('an envelope with %s is passed on in the usual form', (_, tag, content) => {
  expect(passedOn(tag, content)).toEqual(passedOn([ENVELOPE_TAG], usual));
});

test.each([
  ['receipt', wire.Envelope.encode({ receipt: { daemonId: 'x'.repeat(65) } })],
  ['lead', [0x68, ...Array(9).fill(0xff), 0x01]],
  ['span', [0x78, ...Array(9).fill(0xff), 0x01]],
])('a bad %s, which a daemon of the first release passes on, is left unread', (_, field) => {
  const content = [...field, ...usual];
  const reader = new Reader(Uint8Array.of(ENVELOPE_TAG, content.length, ...content), 1);
  const { sequence, tally, extras } = readEntry(reader, 0, new Stream('T', false), { sentAtMs: 0, arrivedAtMs: 0 });
  expect([sequence, tally, extras.receipt, extras.spanMs]).toEqual([5, 0, undefined, undefined]);
});
