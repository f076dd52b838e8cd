import { expect, test } from 'vitest';
import { GeoEventNotification } from '../../clients/index.js';
import { Reader, rareFormCount } from '../../proto/wire/reader.js';

const readerOf = (hex) => new Reader(Buffer.from(hex.replaceAll(' ', ''), 'hex'));
/** A GeoEvent of kind 1 at (0, 0), after some other fields. */
const eventAfter = (hex) => GeoEventNotification.definition.codec.read(readerOf(`${hex} 0802 2200`));

test.each([
  ['85 00', 5],
  ['85 80 80 80 80 80 80 80 80 00', 5],
  ['ff ff ff ff ff ff ff 8f 80 00', Number.MAX_SAFE_INTEGER],
])('the padded varint %s is %d', (hex, value) => {
  const reader = readerOf(hex);
  expect([reader.uint(), reader.at]).toEqual([value, reader.end]);
});

test.each([
  ['80 80 80 80 80 80 80 10', /too large/],
  ['85 80 80 80 80 80 80 80 80 01', /too large/],
  ['85 80 80 80 80 80 80 80 80 80 00', /too long/],
])('the varint %s is refused', (hex, cause) => {
  expect(() => readerOf(hex).uint()).toThrow(cause);
});

test.each([
  ['an empty group', '5b 5c'],
  ['a group with a known field number and its own end tag as data', '5b 5004 0a015c 5c'],
  ['groups 100 deep', '5b'.repeat(100) + '5c'.repeat(100)],
])('%s is passed over', (_, hex) => {
  expect(eventAfter(hex)).toEqual({ kind: 1, position: { lat: 0, lon: 0, altM: 0 } });
});

test.each([
  ['a group with no end', '5b', /ends too early/],
  ['a group with the end of another', '5b 64', /wire type 4/],
  ['an end with no group', '5c', /wire type 4/],
  ['groups 101 deep', '5b'.repeat(101) + '5c'.repeat(101), /deeper than 100/],
])('%s is refused', (_, hex, cause) => {
  expect(() => eventAfter(hex)).toThrow(cause);
});

test('only the forms that release 0.1 refuses are counted as rare', () => {
  const rareIn = (hex) => {
    const before = rareFormCount();
    eventAfter(hex);
    return rareFormCount() - before;
  };
  expect(['50 8280808080808000', '50 828080808080808000', '5b 5c'].map(rareIn)).toEqual([0, 1, 1]);
});
