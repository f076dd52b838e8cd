// An event that a daemon refuses for a limit is lacking like any other.
import { describe, expect, test } from 'vitest';
import { defineNotification, GeoEventNotification as Geo, GeoEventKind } from '../../clients/index.js';
import { range } from '../support/bridged.js';
import { CARRIERS, linkedDaemons } from './linked-daemons.js';
import { Note, named } from './losses.js';
import { urlOf } from './world.js';

const geo = (kind, lat, ident = 'tank') => new Geo({ kind, position: { lat, lon: 0, altM: 0 } }, { ident });

describe.each(CARRIERS)('between %s', (carrier) => {
  test('an event refused for maxTypes is a gap', () => {
    const { world } = linkedDaemons(carrier, ['a', 'b'], { maxTypes: 4 });
    const others = range(4).map((i) => defineNotification(`Other${i}`));
    const viewer = world.client('viewer', urlOf('b'), { receives: [Note] });
    const shop = world.client('shop', urlOf('a'), { sends: [Note, ...others] });
    shop.send(new Note(1));
    world.flush(shop);
    for (const Other of others) shop.send(new Other(0));
    shop.send(new Note(2));
    world.clock.run(5000);
    shop.send(new Note(3));
    world.clock.run(10_000);
    expect([viewer.values(), shop.undelivered.map(({ code }) => code)]).toEqual([[1, 3], ['LIMIT']]);
    expect(named(viewer)).toEqual([{ type: 'Note', callsign: 'shop', count: 1 }]);
  });

  test.each([5000, 6000])('an event that one of two links had refused arrives or is a gap, after %i ms', (ms) => {
    const { world, part } = linkedDaemons(carrier, ['a', 'b'], { linkRate: 10 });
    const viewer = world.client('viewer', urlOf('b'), { receives: [Geo] });
    const owner = world.client('owner', urlOf('a'), { sends: [Geo] });
    world.client('line2', urlOf('b'), { sends: [Geo, Note], callsign: 'owner', transmitter: owner.transmitter });
    world.clock.run(ms);
    part('owner', 'a', 400);
    // Only the second link carries these, and they use up its rate.
    for (const i of range(10)) owner.send(new Note(i));
    owner.send(geo(GeoEventKind.Created, 0));
    world.clock.run(150);
    owner.send(geo(GeoEventKind.Moved, 0));
    world.clock.run(10_000);
    const kinds = viewer.received.filter(({ ident }) => ident === 'tank').map(({ value }) => value.kind);
    expect(kinds.includes(GeoEventKind.Created) || viewer.gaps.length > 0).toBe(true);
  });
});
