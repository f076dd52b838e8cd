// A sender that moves offers much at once. Neither the rate limit nor a narrow line may make that cost anything.
import { describe, expect, test } from 'vitest';
import { defineNotification } from '../../clients/index.js';
import { range } from '../support/bridged.js';
import { CARRIERS, linkedDaemons } from './linked-daemons.js';
import { Note, named } from './losses.js';
import { CLEAN } from './network.js';
import { urlOf } from './world.js';

const Reading = defineNotification('Reading', { distinct: true });

describe.each(CARRIERS)('between %s', (carrier) => {
  test.each(['kill', 'stop'])('a sender under its rate limit loses nothing in a move: %s', (how) => {
    const { world, a } = linkedDaemons(carrier, ['a', 'b'], { linkRate: 50 });
    const viewer = world.client('viewer', urlOf('b'), { receives: [Note, Reading] });
    const shop = world.client('shop', [urlOf('a'), urlOf('b')], { sends: [Note, Reading] });
    shop.send(new Reading(1));
    let count = 0;
    const send = (seconds) => {
      for (const _ of range(seconds * 40)) [shop.send(new Note(count++)), world.clock.run(25)];
    };
    send(60);
    a[how]();
    send(10);
    world.clock.run(60_000);
    expect({
      lost: count + 1 - viewer.received.length,
      gaps: named(viewer),
      withdrawn: viewer.withdrawn,
      undelivered: shop.undelivered.length,
    }).toEqual({ lost: 0, gaps: [], withdrawn: [], undelivered: 0 });
  });
});

test('an owner of many keys, written under its rate limit, keeps them in a move', () => {
  const { world, a } = linkedDaemons('peers', ['a', 'b'], { linkRate: 20 });
  const viewer = world.client('viewer', urlOf('b'), { receives: [Reading] });
  const owner = world.client('owner', [urlOf('a'), urlOf('b')], { sends: [Reading] });
  for (const i of range(800)) [owner.send(new Reading(i, { ident: `k${i}` })), world.clock.run(200)];
  a.stop();
  world.clock.run(60_000);
  expect([viewer.received.length, viewer.withdrawn.length]).toEqual([800, 0]);
});

test("a withdraw over the rate limit still ends another tab's key", () => {
  const { world } = linkedDaemons('peers', ['a'], { linkRate: 20 });
  const viewer = world.client('viewer', urlOf('a'), { receives: [Reading] });
  const one = world.client('one', urlOf('a'), { callsign: 'user', sends: [Reading] });
  const two = world.client('two', urlOf('a'), { callsign: 'user', sends: [Reading] });
  for (const i of range(30)) [one.send(new Reading(i, { ident: `k${i}` })), world.clock.run(200)];
  for (const i of range(30)) two.outgoing.withdraw(Reading, `k${i}`);
  world.flush(two);
  world.clock.run(60_000);
  expect(viewer.withdrawn.length).toBe(30);
});

describe.each(CARRIERS)('between %s', (carrier) => {
  test('an owner that sends 6 KB/s on a 20 KB/s line moves with no withdrawal', () => {
    const { world, a } = linkedDaemons(carrier);
    const viewer = world.client('viewer', urlOf('b'), { receives: [Reading] });
    const owner = world.client('owner', [urlOf('a'), urlOf('b')], { sends: [Reading, Note] });
    world.network.lines.set('owner', { ...CLEAN, bytesPerMs: 20, bufferBytes: 16_000 });
    owner.send(new Reading(1));
    for (const _ of range(300)) [owner.send(new Note('x'.repeat(1000))), world.clock.run(1000 / 6)];
    world.flush(owner);
    a.kill();
    world.until(() => owner.link.url === urlOf('b') && owner.link.state === 'connected');
    world.clock.run(40_000);
    expect(viewer.withdrawn.map(({ reason }) => reason)).toEqual([]);
  });
});

test('a withdraw that is refused is reported', () => {
  const { world } = linkedDaemons('peers', ['a'], { linkRate: 20 });
  const owner = world.client('owner', urlOf('a'), { sends: [Reading] });
  for (const index of range(30)) owner.outgoing.withdraw(Reading, `nobody's ${index}`);
  expect(() => world.flush(owner)).toThrow(expect.objectContaining({ code: 'RATE_LIMITED' }));
});
