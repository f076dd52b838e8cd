// The rules under "Loss" in docs/promises.md that concern events, one situation at a time.
import { describe, expect, test } from 'vitest';
import {
  defineNotification,
  GeoEventKind,
  GeoEventNotification,
  OutgoingBridge,
  request,
} from '../../clients/index.js';
import { bridge, range, TRANSPORTS } from '../support/clients.js';
import { CARRIERS, linkedDaemons } from './linked-daemons.js';
import { urlOf, World } from './world.js';

const Note = defineNotification('Note');
const Noise = defineNotification('Noise');
const collision = (lat) =>
  new GeoEventNotification({ kind: GeoEventKind.Collision, position: { lat, lon: 0, altM: 0 } }, { ident: 'tank' });
const named = ({ gaps }) =>
  gaps.filter(({ type }) => type).map(({ type, callsign, count }) => ({ type, callsign, count }));
const unnamed = ({ gaps }) => gaps.filter(({ type }) => !type).map(({ reason, count }) => ({ reason, count }));

/** A sender that has its events acknowledged, and is gone. */
function visit(world, host, daemon, values) {
  const visitor = world.client(host, urlOf(daemon), { sends: [Note] });
  for (const value of values) visitor.send(new Note(value));
  world.flush(visitor);
  visitor.link.close();
  world.until(() => visitor.link.state === 'closed');
}

describe.each(CARRIERS)('between %s', (carrier) => {
  test.each(['stop', 'kill'])('what a daemon took while cut off is counted, though it is ended by %s', (how) => {
    const { world, a, part, start } = linkedDaemons(carrier);
    const viewer = world.client('viewer', urlOf('b'), { receives: [Note] });
    part('a', 'b', 100_000);
    const sender = world.client('sender', [urlOf('a'), urlOf('b')], { sends: [Note] });
    for (const number of range(90)) {
      sender.send(new Note(number));
      world.clock.run(1000);
    }
    a[how]();
    world.clock.run(15_000);
    start('a');
    world.clock.run(60_000);
    const count = 90 - viewer.received.length;
    expect(count).toBeGreaterThan(30);
    expect([viewer.values(), named(viewer)]).toEqual([
      range(90).slice(count),
      [{ type: 'Note', callsign: 'sender', count }],
    ]);
  });

  test('a loss of hours ago is named after every daemon has been restarted', () => {
    const { world, a, b, start } = linkedDaemons(carrier);
    const viewer = world.client('viewer', urlOf('b'), { receives: [Note] });
    const sender = world.client('sender', urlOf('a'), { sends: [Note] });
    world.network.isolate('viewer', 2 * 3600_000);
    for (const number of range(7)) sender.send(new Note(number));
    world.clock.run(3600_000);
    for (const daemon of [a, b]) [daemon.kill(), start(daemon.host)];
    world.clock.run(3700_000);
    expect(named(viewer)).toEqual([{ type: 'Note', callsign: 'sender', count: 7 }]);
  });

  test('a daemon that only saw the events names them once their sender and its daemon are gone', () => {
    const { world, a } = linkedDaemons(carrier);
    const [away, present] = ['away', 'present'].map((host) => world.client(host, urlOf('b'), { receives: [Note] }));
    world.network.isolate('away', 15_000);
    visit(world, 'visitor', 'a', [1, 2, 3]);
    world.clock.run(11_000);
    a.kill();
    world.clock.run(60_000);
    expect([named(away), named(present)]).toEqual([[{ type: 'Note', callsign: 'visitor', count: 3 }], []]);
  });

  test('a history that is handed on twice still reaches a subscriber that was away', () => {
    const { world, a, b, start } = linkedDaemons(carrier);
    const viewer = world.client('viewer', urlOf('a'), { receives: [Note] });
    world.network.isolate('viewer', 25_000);
    visit(world, 'visitor', 'a', [1, 2, 3]);
    for (const daemon of [a, b]) {
      daemon.stop(() => start(daemon.host));
      world.clock.run(8000);
    }
    world.clock.run(90_000);
    expect([viewer.values(), viewer.gaps]).toEqual([[1, 2, 3], []]);
  });

  test('two daemons that stop at once both hand on to the third', () => {
    const { world, a, b } = linkedDaemons(carrier, ['a', 'b', 'c']);
    const viewer = world.client('viewer', urlOf('c'), { receives: [Note] });
    world.network.isolate('viewer', 20_000);
    world.clock.run(11_000);
    for (const host of ['a', 'b']) visit(world, `visitor of ${host}`, host, [host]);
    for (const daemon of [a, b]) daemon.stop();
    world.clock.run(90_000);
    expect([viewer.values().sort(), viewer.gaps]).toEqual([['a', 'b'], []]);
  });

  test('the crash of an idle daemon alarms nobody, whether present, away or late', () => {
    const { world, a } = linkedDaemons(carrier);
    const viewers = ['present', 'away'].map((host) => world.client(host, urlOf('b'), { receives: [Note] }));
    world.network.isolate('away', 25_000);
    world.clock.run(12_000);
    a.kill();
    viewers.push(world.client('late', urlOf('b'), { receives: [Note] }));
    world.clock.run(90_000);
    expect(viewers.flatMap(({ gaps }) => gaps)).toEqual([]);
  });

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

  test("a quiet sender's old events outside an area are no gap when both have moved to a new daemon", () => {
    const { world, a, b, start } = linkedDaemons(carrier);
    const area = { lat: 0, lon: 0, radiusM: 1000 };
    const viewer = world.client('viewer', urlOf('b'), { receives: [GeoEventNotification], area });
    world.client('sender', urlOf('a'), { sends: [GeoEventNotification] }).send(collision(40));
    world.clock.run(300_000);
    for (const daemon of [a, b]) daemon.kill();
    for (const host of ['a', 'b']) start(host);
    world.clock.run(60_000);
    expect(named(viewer)).toEqual([]);
  });

  test('a new link carries what a stalled one still owes, so the order is kept', () => {
    const { world, a } = linkedDaemons(carrier);
    const viewer = world.client('viewer', urlOf('b'), { receives: [Note, Noise] });
    const first = world.client('first', urlOf('a'), { sends: [Note, Noise], callsign: 'S' });
    a.process.freeze(4000);
    for (const Type of [Note, Noise, Note]) first.send(new Type(Type.type));
    first.outgoing.close();
    world.client('second', urlOf('b'), { sends: [Note, Noise], callsign: 'S', transmitter: first.transmitter });
    first.send(new Noise('last'));
    world.clock.run(10_000);
    expect([viewer.values(), viewer.gaps]).toEqual([['Note', 'Noise', 'Note', 'last'], []]);
  });
});

describe.each(TRANSPORTS)('with one daemon on %s', (transport) => {
  const url = urlOf('daemon', transport);

  function setUp(limits = {}) {
    const world = new World(3, limits);
    const daemon = world.startDaemon('daemon');
    return { world, daemon, viewer: world.client('viewer', url, { receives: [Note] }) };
  }

  test.each([
    ['stop', 0, []],
    ['kill', 0, []],
    ['stop', 5000, [{ reason: 'restart' }]],
    ['kill', 5000, [{ reason: 'restart' }]],
  ])('after a %s, a subscriber that had been cut off for %i ms gets %j', (how, awayMs, gaps) => {
    for (const phaseMs of [0, 1000, 2000, 3000]) {
      const { world, daemon, viewer } = setUp();
      world.clock.run(20_000 + phaseMs);
      world.network.isolate('viewer', awayMs && awayMs + 6000);
      world.clock.run(awayMs);
      daemon[how]();
      world.clock.run(5000);
      world.startDaemon('daemon');
      world.clock.run(20_000);
      expect([unnamed(viewer), viewer.states.at(-1).resumed]).toEqual([gaps, false]);
    }
  });

  test('a long outage in which nothing was sent to the subscriber is no gap', () => {
    const { world, viewer } = setUp();
    const sender = world.client('sender', url, { sends: [Note, Noise] });
    sender.send(new Note('before'));
    world.clock.run(100);
    world.network.isolate('viewer', 200_000);
    for (const notification of [new Noise(1), new Note('private', { to: 'another' })]) sender.send(notification);
    world.clock.run(260_000);
    expect([viewer.link.state, viewer.values(), viewer.gaps]).toEqual(['connected', ['before'], []]);
  });

  test('a gap goes only to the transmitters that want its type', () => {
    const { world, viewer } = setUp();
    const other = bridge(viewer.link, { receives: [Noise] });
    world.flush(viewer);
    world.network.isolate('viewer', 100_000);
    visit(world, 'visitor', 'daemon', [1, 2]);
    world.clock.run(120_000);
    expect([viewer.gaps, other.gaps]).toMatchObject([[{ reason: 'outage', callsign: 'visitor', count: 2 }], []]);
  });

  test("a flood pushes out its own events, and not a quiet sender's", () => {
    const { world, viewer } = setUp({ historyBytes: 100_000 });
    const flooder = world.client('flooder', url, { sends: [Noise] });
    world.network.isolate('viewer', 15_000);
    world.clock.run(11_000);
    visit(world, 'visitor', 'daemon', range(10));
    for (const _ of range(1000)) flooder.send(new Noise('x'.repeat(1000)));
    world.clock.run(20_000);
    expect([viewer.values(), viewer.gaps]).toEqual([range(10), []]);
  });

  test('events that the daemon refuses for their rate are counted in gaps', () => {
    const { world, viewer } = setUp({ linkRate: 10 });
    const sender = world.client('sender', url, { sends: [Note] });
    world.clock.run(100);
    for (const number of range(60)) {
      sender.send(new Note(number));
      world.clock.run(number % 20 === 19 ? 500 : 0);
    }
    world.clock.run(10_000);
    const sum = (reports) => reports.reduce((total, { count }) => total + count, 0);
    expect(viewer.received.length).toBeLessThan(40);
    expect([sum(viewer.gaps), sum(sender.undelivered)]).toEqual(range(2).map(() => 60 - viewer.received.length));
  });
});

test('beyond the limit of remembered senders, a gap names nobody, and only those who were away get it', () => {
  const world = new World(3);
  world.startDaemon('daemon');
  const [away, present] = ['away', 'present'].map((host) => world.client(host, urlOf('daemon'), { receives: [Note] }));
  world.network.isolate('away', 100_000);
  visit(world, 'visitor', 'daemon', ['forgotten']);
  const crowd = world.client('crowd', urlOf('daemon'));
  for (const _ of range(10_001)) bridge(crowd.link, { sends: [Noise] }).send(new Noise(0));
  world.clock.run(90_000);
  world.network.isolate('present', 12_000);
  world.clock.run(60_000);
  expect([away.gaps, present.gaps]).toMatchObject([[{ reason: 'history', type: undefined }], []]);
});

describe('a transmitter that gains a link', () => {
  test.each([
    ['to another network', 'elsewhere', 'S'],
    ["in place of the last user's", 'daemon', 'next user'],
  ])('%s sends nothing from before on it', (_, host, callsign) => {
    const world = new World(3);
    for (const daemon of ['daemon', 'elsewhere']) world.startDaemon(daemon);
    const viewer = world.client('viewer', urlOf(host), { receives: [Note] });
    const first = world.client('first', urlOf('daemon'), { sends: [Note], callsign: 'S' });
    world.network.isolate('first', 100_000);
    first.send(new Note('earlier'));
    if (callsign !== 'S') first.outgoing.close();
    world.client('second', urlOf(host), { sends: [Note], callsign, transmitter: first.transmitter });
    first.send(new Note('later'));
    world.clock.run(10_000);
    expect([viewer.values(), viewer.gaps]).toEqual([['later'], []]);
  });

  test('gets the reply to a request that only the new link got through', async () => {
    const world = new World(3);
    world.startDaemon('daemon');
    const service = world.client('service', urlOf('daemon'), { receives: [Note], sends: [Noise] });
    service.transmitter.on(Note, (asked) => service.send(new Noise('reply', { inReplyTo: asked })));
    const first = world.client('first', urlOf('daemon'), { sends: [Note], receives: [Noise], callsign: 'S' });
    world.network.isolate('first', 20_000);
    const reply = request(first.transmitter, new Note('question'), Noise);
    const second = world.client('second', urlOf('daemon'), {
      receives: [Noise],
      callsign: 'S',
      transmitter: first.transmitter,
    });
    new OutgoingBridge(second.link, [Note], { transmitter: first.transmitter });
    world.clock.run(1000);
    expect((await reply).value).toBe('reply');
  });

  test('loses nothing when that link has had no room for some events', () => {
    const world = new World(3);
    world.startDaemon('daemon');
    const viewer = world.client('viewer', urlOf('daemon'), { receives: [Note] });
    const roomy = world.client('roomy', urlOf('daemon'), { sends: [Note], callsign: 'S' });
    world.client('small', urlOf('daemon'), {
      sends: [Note],
      callsign: 'S',
      transmitter: roomy.transmitter,
      queueBytes: 640,
    });
    world.network.isolate('roomy', 3000);
    for (const number of range(30)) {
      roomy.send(new Note(number));
      world.clock.run(number === 19 ? 500 : 0);
    }
    world.clock.run(10_000);
    expect(roomy.undelivered.length).toBe(10);
    expect([viewer.values().sort((a, b) => a - b), viewer.gaps]).toEqual([range(30), []]);
  });
});

describe('a mark reaches whoever lacks its events', () => {
  const around = (lat) => ({ lat, lon: 0, radiusM: 50_000 });

  test.each(['a', 'b'])('when a sender closes a dead link and opens another to daemon %s', (host) => {
    const { world } = linkedDaemons('peers');
    const viewer = world.client('viewer', urlOf('a'), { receives: [Note] });
    const first = world.client('sender', urlOf('a'), { sends: [Note] });
    first.send(new Note(1));
    world.flush(first);
    world.network.isolate('sender', 7000);
    for (const number of [2, 3]) first.send(new Note(number));
    first.link.close();
    world.clock.run(8000);
    world.client('sender', urlOf(host), { sends: [Note], transmitter: first.transmitter }).send(new Note(4));
    world.clock.run(1000);
    expect([viewer.values(), named(viewer)]).toEqual([[1, 4], [{ type: 'Note', callsign: 'sender', count: 2 }]]);
  });

  test('when its last event came by another link of the subscriber', () => {
    const { world } = linkedDaemons('peers', ['a']);
    const receives = [GeoEventNotification];
    const north = world.client('north', urlOf('a'), { receives, area: around(10) });
    world.client('south', urlOf('a'), { receives, area: around(0), transmitter: north.transmitter });
    const sender = world.client('sender', urlOf('a'), { sends: receives });
    world.network.isolate('south', 60_000);
    for (const lat of [0, 10]) sender.send(collision(lat));
    world.clock.run(100_000);
    expect([north.received.length, named(north)]).toMatchObject([1, [{ callsign: 'sender' }]]);
  });

  test('when another sender has had thousands of addressees', () => {
    const { world } = linkedDaemons('peers', ['a']);
    const viewer = world.client('viewer', urlOf('a'), { receives: [Note] });
    const service = world.client('service', urlOf('a', 'ws'), { sends: [Noise] });
    world.network.isolate('viewer', 70_000);
    visit(world, 'quiet', 'a', [1]);
    for (const index of range(12_000)) service.send(new Noise(0, { to: `user${index}` }));
    world.clock.run(100_000);
    expect(viewer.gaps).toMatchObject([{ type: 'Note', callsign: 'quiet', count: 1 }]);
  });
});

describe('events outside an area are no gap', () => {
  function setUp(senderOptions = {}) {
    const network = linkedDaemons('peers');
    const { world } = network;
    const area = { lat: 0, lon: 0, radiusM: 1000 };
    const viewer = world.client('viewer', urlOf('b'), { receives: [GeoEventNotification], area });
    const sender = world.client('sender', urlOf('a'), { sends: [GeoEventNotification], ...senderOptions });
    world.clock.run(5000);
    return { ...network, viewer, sender };
  }

  test('when their sender, whose history has overflowed, gains a link', () => {
    const { world, viewer, sender } = setUp({ queueBytes: 64 * 1024 });
    for (const index of range(2000)) [sender.send(collision(40)), index % 100 === 0 && world.clock.run(100)];
    world.clock.run(10_000);
    world.client('sender', urlOf('a'), { sends: [GeoEventNotification], transmitter: sender.transmitter });
    world.clock.run(10_000);
    expect(viewer.gaps).toEqual([]);
  });

  test('when their daemon dies a moment after their sender has left', () => {
    const { world, viewer, sender, a } = setUp();
    sender.send(collision(40));
    sender.link.close();
    world.clock.run(50);
    a.kill();
    world.clock.run(100_000);
    expect(named(viewer)).toEqual([]);
  });
});

test.each(TRANSPORTS)(
  'on %s, what a machine sends as it wakes reaches one who subscribed while it slept',
  (transport) => {
    const { world } = linkedDaemons('peers', ['a']);
    const laptop = world.client('laptop', urlOf('a', transport), { sends: [Note] });
    const now = laptop.process.now.bind(laptop.process);
    laptop.process.freeze(60_000);
    world.clock.run(30_000);
    const viewer = world.client('viewer', urlOf('a'), { receives: [Note] });
    laptop.process.now = () => now() - 60_000;
    laptop.process.run(() => laptop.send(new Note('awake')));
    world.clock.run(50_000);
    expect(viewer.values()).toEqual(['awake']);
  },
);

test('a link whose newest bridge has closed is still told how far it has been served', () => {
  const { world } = linkedDaemons('peers', ['a']);
  const area = { lat: 0, lon: 0, radiusM: 1000 };
  const viewer = world.client('viewer', urlOf('a'), { receives: [GeoEventNotification], area });
  bridge(viewer.link, { receives: [Note] }).incoming.close();
  const sender = world.client('sender', urlOf('a'), { sends: [GeoEventNotification] });
  for (const _ of range(2)) {
    world.network.isolate('viewer', 12_000);
    world.clock.run(20_000);
    sender.send(collision(40));
    world.clock.run(100_000);
  }
  expect(viewer.gaps).toEqual([]);
});

test("a sender's many addressees do not spoil the count of its events to everyone", () => {
  const { world } = linkedDaemons('peers', ['a']);
  const viewer = world.client('viewer', urlOf('a'), { receives: [Note] });
  const sender = world.client('sender', urlOf('a'), { sends: [Note] });
  world.network.isolate('viewer', 100_000);
  for (const index of range(600)) sender.send(new Note(0, index % 100 === 0 ? {} : { to: `user${index}` }));
  world.clock.run(120_000);
  expect(named(viewer).map(({ count }) => count)).toEqual([6, undefined]);
});

test('a mark from a sender does not hide that earlier events have expired at its daemon', () => {
  const { world } = linkedDaemons('peers', ['a']);
  const viewer = world.client('viewer', urlOf('a'), { receives: [Note] });
  const sender = world.client('sender', urlOf('a'), { sends: [Note] });
  world.network.isolate('viewer', 62_000);
  for (const value of ['expires', 'expires too']) sender.send(new Note(value));
  world.clock.run(20_000);
  sender.send(new Note('kept'));
  world.flush(sender);
  world.network.isolate('sender', 38_000);
  sender.send(new Note('never out'));
  world.clock.run(60_000);
  expect([viewer.values(), named(viewer).map(({ count }) => count)]).toEqual([['kept'], [2, 1]]);
});

test('a value that a new link carries for another is not reported when the new one reconnects', () => {
  const { world, b, start } = linkedDaemons('peers');
  const Reading = defineNotification('Reading', { distinct: true });
  const first = world.client('first', urlOf('a'), { sends: [Reading], callsign: 'S' });
  first.send(new Reading(1));
  world.clock.run(60_000);
  const { link } = world.client('second', urlOf('b'), { callsign: 'S', transmitter: first.transmitter });
  b.kill();
  new OutgoingBridge(link, [Reading], { transmitter: first.transmitter });
  world.clock.run(5000);
  start('b');
  world.clock.run(5000);
  expect([link.state, first.undelivered]).toEqual(['connected', []]);
});

describe.each(CARRIERS)('between %s', (carrier) => {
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

  test("a client's own stamp on an event that is refused does not move the network's clock", () => {
    const { world, b } = linkedDaemons(carrier);
    const viewer = world.client('viewer', urlOf('b'), { receives: [Note] });
    const rude = world.client('rude', urlOf('a'), { sends: [Note] });
    rude.link.outbox.limits = { ...rude.link.outbox.limits, maxNameBytes: 1000 };
    rude.link.connection.machine.packer.stampOf = () => 2 ** 52;
    rude.send(new Note(0, { ident: 'x'.repeat(200) }));
    world.clock.run(10_000);
    expect(named(viewer)).toMatchObject([{ callsign: 'rude', count: 1 }]);
    expect(b.hub.core.router.clock.at(b.process.now())).toBeLessThan(2 ** 43);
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
