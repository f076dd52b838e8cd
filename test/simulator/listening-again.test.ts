// A link closes its last incoming bridge, and opens another while it is out of touch. That is a new start.
import { expect, test } from 'vitest';
import { bridge, range } from '../support/bridged.js';
import { linkedDaemons } from './linked-daemons.js';
import { Note } from './losses.js';
import { urlOf } from './world.js';

function setUp() {
  const network = linkedDaemons('peers', ['a']);
  const earlier = network.world.client('viewer', urlOf('a', 'ws'), { receives: [Note] });
  network.world.clock.run(5000);
  earlier.incoming.close();
  return { ...network, listen: () => bridge(earlier.link, { receives: [Note] }) };
}

test('it gets no event and no gap from before', () => {
  const { world, part, listen } = setUp();
  const shop = world.client('shop', urlOf('a'), { sends: [Note] });
  for (const number of range(10)) [shop.send(new Note(number)), world.clock.run(10_000)];
  part('viewer', 'a', 15_000);
  world.clock.run(12_000);
  const viewer = listen();
  shop.send(new Note('after'));
  world.clock.run(30_000);
  expect([viewer.values(), viewer.gaps]).toEqual([['after'], []]);
});

test('it gets no gap for a daemon that had crashed by then', () => {
  const { world, a, start, listen } = setUp();
  world.clock.run(60_000);
  a.kill();
  world.clock.run(2000);
  const viewer = listen();
  start('a');
  world.clock.run(60_000);
  expect([viewer.link.state, viewer.gaps]).toEqual(['connected', []]);
});
