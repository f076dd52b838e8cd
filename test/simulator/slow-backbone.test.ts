// A daemon whose path to NATS is slow is not taken for dead, and takes no other for dead.
import { describe, expect, test } from 'vitest';
import { defineNotification } from '../../clients/index.js';
import { range } from '../support/clients.js';
import { Broker } from './broker.js';
import { urlOf, World } from './world.js';

const Note = defineNotification('Note');
const Reading = defineNotification('Reading', { distinct: true });

/** A sender on `from`, and a third daemon that has no part in its traffic. */
function threeDaemons() {
  const world = new World(1);
  const broker = Object.assign(new Broker(world), { loss: 0, maxPayloadBytes: 2 ** 20 });
  const [from, to, third] = ['from', 'to', 'third'].map((host) => world.startDaemon(host, [], broker));
  world.clock.run(2000);
  const epochs = () => [from, to, third].flatMap(({ backbone }) => [...backbone.neighbours.values()].map(epochOf));
  const first = epochs();
  const restartCount = () => first.filter((epoch) => !epoch || !epochs().includes(epoch)).length;
  const sender = world.client('sender', urlOf('from', 'ws'), { sends: [Note, Reading] });
  return { world, broker, from, to, third, sender, restartCount };
}

const epochOf = ({ epoch }) => epoch;

describe.each([
  ['from', { upBytesPerMs: 2.5 }],
  ['to', { downBytesPerMs: 2.5 }],
  ['from', { upBytesPerMs: 1, downBytesPerMs: 1 }],
  ['to', { upBytesPerMs: 1, downBytesPerMs: 1 }],
])('when the path of "%s" has %j', (host, path) => {
  test('one notification of 60 kB crosses, and no daemon starts afresh', () => {
    const { world, broker, sender, restartCount } = threeDaemons();
    const receiver = world.client('receiver', urlOf('to', 'ws'), { receives: [Note] });
    broker.paths.set(host, path);
    sender.send(new Note('x'.repeat(60_000)));
    world.until(() => receiver.received.length === 1);
    world.clock.run(60_000);
    expect([restartCount(), receiver.gaps]).toEqual([0, []]);
  });

  test('a replay of 300 kB is sent once, and no daemon starts afresh', () => {
    const { world, broker, sender, restartCount } = threeDaemons();
    for (const key of range(300)) sender.send(new Reading('x'.repeat(1000), { ident: `${key}` }));
    world.flush(sender);
    broker.paths.set(host, path);
    const receiver = world.client('receiver', urlOf('to', 'ws'), { receives: [Reading] });
    world.until(() => receiver.received.length === 300, 400_000);
    world.clock.run(200_000);
    expect([restartCount(), receiver.gaps, receiver.withdrawn]).toEqual([0, [], []]);
  });
});

test('a daemon that dies during a slow download is given up when that is over', () => {
  const { world, broker, to, third, sender } = threeDaemons();
  const receiver = world.client('receiver', urlOf('to', 'ws'), { receives: [Note] });
  broker.paths.set('to', { downBytesPerMs: 2.5 });
  sender.send(new Note('x'.repeat(60_000)));
  third.kill();
  world.until(() => receiver.received.length === 1);
  expect(world.until(() => !to.backbone.neighbours.get(third.hub.core.id).epoch)).toBeLessThan(world.limits.silenceMs);
});

test('steady traffic on a fast path is not split, and brings nothing to a daemon that does not want it', () => {
  const { world, from, third, sender } = threeDaemons();
  world.client('receiver', urlOf('to', 'ws'), { receives: [Note] });
  const sendForThreeSeconds = () => {
    for (const _ of range(30)) {
      sender.send(new Note('x'.repeat(50_000)));
      world.clock.run(100);
    }
  };
  const count = () => [
    from.backbone.counters.published,
    third.backbone.neighbours.get(from.hub.core.id).epoch.receivedCount,
  ];
  sendForThreeSeconds();
  const [published, received] = count();
  sendForThreeSeconds();
  expect(count()).toEqual([published + 30, received]);
});
