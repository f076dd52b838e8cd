// What a daemon may have taken after it fell silent cannot be known, and subscribers are told so.
import { describe, expect, test } from 'vitest';
import { defineNotification, GeoEventKind, GeoEventNotification } from '../../clients/index.js';
import { CARRIERS, linkedDaemons } from './linked-daemons.js';
import { collision, Noise, Note, unnamed, visit } from './losses.js';
import { urlOf } from './world.js';

describe.each(CARRIERS)('between %s', (carrier) => {
  test('a daemon that goes dark with a sender of its own, and never returns, is doubted', () => {
    const { world, a, part } = linkedDaemons(carrier);
    const viewer = world.client('viewer', urlOf('b'), { receives: [Note] });
    const bystander = world.client('bystander', urlOf('b'), { receives: [Noise] });
    visit(world, 'first', 'a', ['seen']);
    world.clock.run(1000);
    part('a', 'b', 20_000);
    visit(world, 'second', 'a', ['lost']);
    world.clock.run(15_000);
    a.kill();
    world.clock.run(60_000);
    expect([viewer.values(), unnamed(viewer), bystander.gaps]).toEqual([['seen'], [{ reason: 'peer' }], []]);
  });

  test('a daemon that goes dark with an owner of values, and never returns, is doubted', () => {
    const { world, a, part } = linkedDaemons(carrier);
    const viewer = world.client('viewer', urlOf('b'), { receives: [GeoEventNotification] });
    const owner = world.client('owner', urlOf('a'), { sends: [GeoEventNotification] });
    owner.send(new GeoEventNotification({ ...collision(0).value, kind: GeoEventKind.Moved }));
    world.clock.run(60_000);
    part('a', 'b', 20_000);
    owner.send(collision(0));
    owner.link.close();
    world.clock.run(15_000);
    a.kill();
    world.clock.run(60_000);
    expect(unnamed(viewer)).toEqual([{ reason: 'peer' }]);
  });
});

test('one who subscribes while its daemon has lost the backbone is told of a daemon that never returns', () => {
  const { world, a, broker } = linkedDaemons('a backbone');
  broker.kill(20_000);
  world.clock.run(1000);
  const viewer = world.client('viewer', urlOf('b'), { receives: [Note] });
  visit(world, 'visitor', 'a', ['lost']);
  a.kill();
  world.clock.run(60_000);
  expect(unnamed(viewer)).toEqual([{ reason: 'peer' }]);
});

describe.each(CARRIERS)('when a daemon goes dark between %s', (carrier) => {
  const Reading = defineNotification('Reading', { distinct: true });

  test('a doubt follows its subscriber to a daemon that had never asked for the type', () => {
    const { world, a, b, part } = linkedDaemons(carrier, ['a', 'b', 'c']);
    const viewer = world.client('viewer', [urlOf('b'), urlOf('c')], { receives: [Note] });
    visit(world, 'first', 'a', ['seen']);
    world.clock.run(5000);
    for (const other of ['b', 'c']) part('a', other, 30_000);
    visit(world, 'second', 'a', ['lost']);
    world.clock.run(15_000);
    a.kill();
    b.stop();
    world.clock.run(60_000);
    expect(unnamed(viewer)).toEqual([{ reason: 'peer' }]);
  });

  test.each([
    ['events', Note],
    ['a value', Reading],
  ])('there is no doubt once its sender of %s has turned up, however briefly', (_, Type) => {
    const { world } = linkedDaemons(carrier);
    const viewer = world.client('viewer', urlOf('b'), { receives: [Type] });
    const sender = world.client('sender', [urlOf('a'), urlOf('b')], { sends: [Type] });
    sender.send(new Type(1));
    world.clock.run(5000);
    world.network.isolate('a', 100_000);
    world.network.cut('sender', 'b', Type === Note ? 14_000 : 0);
    world.until(() => sender.link.url === urlOf('b') && sender.link.state === 'connected');
    sender.link.close();
    world.clock.run(60_000);
    expect([viewer.values(), viewer.gaps]).toEqual([[1], []]);
  });
});
