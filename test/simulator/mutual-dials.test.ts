import { expect, test } from 'vitest';
import { range } from '../support/bridged.js';
import { CLEAN } from './network.js';
import { urlOf, World } from './world.js';

test('two daemons that dial each other at once report one link, whichever dial wins', () => {
  for (const seed of range(30)) {
    const world = new World(seed);
    world.network.lines.set('a', { ...CLEAN, jitterMs: 40 });
    const reports = [...'ab'].map((host) => {
      const events = [];
      world.startDaemon(host, [urlOf(host === 'a' ? 'b' : 'a')]).mesh.report = (event) => events.push(event);
      return events;
    });
    world.clock.run(12_000);
    expect(reports, `seed ${seed}`).toEqual([['linked'], ['linked']]);
  }
});
