import { expect, test } from 'vitest';
import { Process } from './clock.js';
import { CLEAN } from './network.js';
import { urlOf, World } from './world.js';

test('an Open that is resent before its refusal arrives is counted once, and the next dial is judged afresh', () => {
  const world = new World(1, { maxLinks: 1 });
  const { hub } = world.startDaemon('daemon');
  const occupant = world.client('occupant', urlOf('daemon'));
  world.network.lines.set('far', { ...CLEAN, delayMs: 400 });
  const dial = () => {
    const results = [];
    const process = new Process(world.clock, world.random);
    world.network.dialFrom('far', process)(urlOf('daemon'), undefined, (result) => results.push(result));
    world.clock.run(3000);
    return results;
  };
  expect(dial()).toMatchObject([{ code: 'LIMIT' }]);
  const { limitsHit, refusals } = hub.core.counters;
  expect([[...limitsHit], [...refusals]]).toEqual([[['maxLinks', 1]], [['LIMIT', 1]]]);
  void occupant.link.close();
  world.until(() => hub.sessions.size === 0);
  expect(dial()).toMatchObject([{ transport: 'udp' }]);
});
