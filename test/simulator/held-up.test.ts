// What a cut or a narrow line has held up comes in a rush, and still has to pass the daemon's limits.
import { describe, expect, test } from 'vitest';
import { defineNotification } from '../../clients/index.js';
import { bridge, range } from '../support/bridged.js';
import { linkedDaemons } from './linked-daemons.js';
import { Note, named } from './losses.js';
import { CLEAN } from './network.js';
import { urlOf } from './world.js';

const Reading = defineNotification('Reading', { distinct: true });
const codes = ({ undelivered }) => [...new Set(undelivered.map(({ code }) => code))];

function shopAndViewer(limits, transport) {
  const network = linkedDaemons('peers', ['a', 'b'], limits);
  const { world } = network;
  const viewer = world.client('viewer', urlOf('b'), { receives: [Note] });
  const shop = world.client('shop', [urlOf('a', transport), urlOf('b', transport)], { sends: [Note] });
  let count = 0;
  const send = (seconds, pad = '') => {
    for (const _ of range(seconds * 40)) [shop.send(new Note(`${count++}${pad}`)), world.clock.run(25)];
  };
  const outcome = () => {
    world.clock.run(40_000);
    return { lost: count - viewer.received.length, gaps: named(viewer).length, undelivered: codes(shop) };
  };
  return { ...network, shop, send, outcome };
}
const NOTHING = { lost: 0, gaps: 0, undelivered: [] };

describe.each(['udp', 'ws'])('on %s', (transport) => {
  test('a key replaced during an outage arrives, at the limit of keys', () => {
    const { world, part } = linkedDaemons('peers', ['a'], { maxKeys: 10 });
    const viewer = world.client('viewer', urlOf('a'), { receives: [Reading] });
    const owner = world.client('owner', urlOf('a', transport), { sends: [Reading] });
    for (const i of range(10)) owner.send(new Reading(i, { ident: `k${i}` }));
    world.flush(owner);
    part('owner', 'a', 6500);
    owner.outgoing.withdraw(Reading, 'k0');
    owner.send(new Reading(10, { ident: 'k10' }));
    world.clock.run(60_000);
    expect({ has: viewer.values().includes(10), undelivered: codes(owner) }).toEqual({ has: true, undelivered: [] });
  });

  test.each([3000, 15_000])('a sender under its rate loses nothing in a cut of %i ms', (cutMs) => {
    const { part, send, outcome } = shopAndViewer({ linkRate: 50 }, transport);
    send(5);
    part('shop', 'a', cutMs);
    send(20);
    expect(outcome()).toEqual(NOTHING);
  });
});

test('a sender moves on a narrow line and goes on sending', () => {
  const { world, a, send, outcome } = shopAndViewer({ linkRate: 50 }, 'udp');
  world.network.lines.set('shop', { ...CLEAN, bytesPerMs: 50, bufferBytes: 16_000 });
  send(50, 'x'.repeat(100));
  a.kill();
  send(25, 'x'.repeat(100));
  expect(outcome()).toEqual(NOTHING);
});

test('values pass to a link that was opened earlier', () => {
  const { world } = linkedDaemons('peers', ['a', 'b'], { linkRate: 20 });
  const viewer = world.client('viewer', urlOf('b'), { receives: [Reading] });
  const one = world.client('one', urlOf('a'), { callsign: 'user', sends: [Reading] });
  const two = world.client('two', urlOf('b'), { callsign: 'user', transmitter: one.transmitter });
  for (const i of range(50)) [one.send(new Reading(i, { ident: `k${i}` })), world.clock.run(200)];
  bridge(two.link, { sends: [Reading], transmitter: one.transmitter });
  world.clock.run(2000);
  one.link.close();
  world.clock.run(30_000);
  expect({ withdrawn: viewer.withdrawn.length, undelivered: codes(one) }).toEqual({ withdrawn: 0, undelivered: [] });
});
