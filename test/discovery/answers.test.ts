import parser from 'node-dns-sd/lib/dns-sd-parser.js';
import { expect, test, vi } from 'vitest';
import { advertText, BROWSED_SERVICE, readAdverts } from '../../clients/transports/mdns-advert.js';
import { composeQuery } from '../../clients/transports/mdns-query.js';
import { Sighting } from '../../clients/transports/mdns-sighting.js';
import { readAnswer } from '../../clients/transports/mdns-socket.js';
import { seededRandom } from '../support/random.mjs';
import { answer, answerHeader } from './packets.js';

const read = (packet) => readAdverts(readAnswer(packet));
const urlsIn = (packet) => read(packet).map(({ advert }) => advert.urls);

test('each daemon in one answer gets its own port and all of its own addresses', () => {
  const packet = answer(
    { id: 'a', addresses: ['10.77.1.1', '10.77.2.1'] },
    { id: 'b', addresses: ['10.77.1.2'], port: 9000 },
  );
  expect(urlsIn(packet)).toEqual([['udp://10.77.1.1:7460', 'udp://10.77.2.1:7460'], ['udp://10.77.1.2:9000']]);
});

test('an advertised address comes first, and one that is not plain udp:// is left out', () => {
  const urls = ['ws://a.test', 'wss://a.test', 'mdns://lab', 'udp://me:pw@a.test', 'udp://a.test:0', 'udp://a.test:9'];
  const packet = answer({ id: 'a', addresses: ['10.77.1.1'], text: urls.map((url, index) => `url${index}=${url}`) });
  expect(urlsIn(packet)).toEqual([['udp://a.test:9', 'udp://10.77.1.1:7460']]);
});

test('what a daemon says of itself is read back the same', () => {
  const urls = ['udp://[fd00::1]:7460'];
  const advert = { id: 'a', network: 'Kö=ln\u2028 2.0', host: 'desk', version: 3, secured: true, tls: false, urls };
  const tooLong = `udp://${'x'.repeat(250)}`;
  const text = Object.entries(advertText({ ...advert, urls: [tooLong, ...urls] })).map((entry) => entry.join('='));
  expect(read(answer({ id: 'a', text }))).toEqual([
    { advert, ttlMs: 120_000, pointer: { instance: 'a', ttlMs: 120_000 } },
  ]);
});

test('a query is never taken for an answer, though it lists known ones', () => {
  const packet = answer({ id: 'a', addresses: ['10.77.1.1'] });
  expect(read(packet.fill(0, 2, 4))).toEqual([]);
});

test('packets that make node-dns-sd throw are read as empty', () => {
  const random = seededRandom(1);
  let throwing = 0;
  for (let count = 0; count < 2000; count++) {
    const whole = answer({ id: 'a', addresses: ['10.77.1.1'] });
    for (let changes = 3; changes > 0; changes--) whole[random.below(whole.length)] = random.below(256);
    const packet = whole.subarray(0, random.chance(0.5) ? random.below(whole.length) : undefined);
    const adverts = read(packet);
    try {
      parser.parse(packet);
    } catch {
      throwing++;
      expect(adverts).toEqual([]);
    }
  }
  expect(throwing).toBeGreaterThan(20);
});

test('a name that points at itself is given up after a few turns', () => {
  const packet = Buffer.concat([answerHeader(1), Buffer.of(1, 97, 0xc0, 12)]);
  const pointerReads = vi.spyOn(packet, 'readUInt16BE');
  expect(read(packet)).toEqual([]);
  expect(pointerReads.mock.calls.length).toBeLessThan(50);
});

test('a daemon is a known answer for the first half of the time that it is believed, and not after its goodbye', () => {
  const [heard] = read(answer({ id: 'a', addresses: ['10.77.1.1'] }));
  const sighting = new Sighting({ ...heard, pointer: { instance: 'a', ttlMs: 4_500_000 } }, 0);
  expect([sighting.knownAnswer(59_000), sighting.knownAnswer(60_000), sighting.isBelieved(119_000)]).toEqual([
    { instance: 'a', ttlMs: 4_441_000 },
    undefined,
    true,
  ]);
  expect(new Sighting(read(answer({ id: 'a', ttl: 0 }))[0], 0).knownAnswer(0)).toBeUndefined();
});

test('a query lists as many known answers as fit in one packet, and none whose name is no label', () => {
  const names = ['', 'x'.repeat(64), ...Array.from({ length: 500 }, (_, index) => `désk-${index}`)];
  const known = names.map((instance) => ({ instance, ttlMs: 90_500 }));
  const query = composeQuery(BROWSED_SERVICE, known);
  const { answers } = parser.parse(query);
  expect(answers[0]).toMatchObject({ name: BROWSED_SERVICE, type: 'PTR', ttl: 90, rdata: `désk-0.${BROWSED_SERVICE}` });
  expect([answers.length, query.length <= 1400]).toEqual([59, true]);
});
