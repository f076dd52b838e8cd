// What can go wrong between daemons in a moment too short for real sockets to hit at will.
import { describe, expect, test } from 'vitest';
import { defineNotification, GeoEventKind, GeoEventNotification } from '../../clients/index.js';
import { range } from '../support/clients.js';
import { Broker } from './broker.js';
import { CLEAN } from './network.js';
import { urlOf, World } from './world.js';

const { Created, Moved, Deleted } = GeoEventKind;
const Note = defineNotification('Note');
const TYPES = [Note, GeoEventNotification];
const geo = (kind, lat = 0) =>
  new GeoEventNotification({ kind, position: { lat, lon: 0, altM: 0 } }, { ident: 'tank' });
const kindsIn = ({ received }) => received.flatMap(({ value }) => value.kind ?? []);

function twoDaemons(carrier = 'peers') {
  const world = new World(1);
  const broker = carrier === 'a backbone' ? new Broker(world) : undefined;
  const far = world.startDaemon('far', [], broker);
  const near = world.startDaemon('near', broker ? [] : [urlOf('far')], broker);
  world.clock.run(2000);
  return { world, far, near, broker };
}

describe.each(['peers', 'a backbone'])('between %s', (carrier) => {
  test('a daemon that says goodbye gives a gap to a subscriber that was away, and to no other', () => {
    const { world, far } = twoDaemons(carrier);
    const [away, present] = ['away', 'present'].map((host) => world.client(host, urlOf('near'), { receives: TYPES }));
    const mover = world.client('mover', [urlOf('far'), urlOf('near')], { receives: TYPES });
    const sender = world.client('sender', urlOf('far'), { sends: TYPES });
    world.network.isolate('away', 15_000);
    sender.send(new Note('last words'));
    sender.link.close();
    world.clock.run(500);
    far.stop();
    world.clock.run(60_000);
    expect([away.values(), away.gaps]).toMatchObject([[], [{ reason: 'peer' }]]);
    for (const client of [present, mover]) expect([client.values(), client.gaps]).toEqual([['last words'], []]);
  });

  test("a leaver's value does not reach a returning subscriber ahead of the Created that its owner offers again", () => {
    const { world, far } = twoDaemons(carrier);
    world.client('keeper', urlOf('near'), { receives: TYPES });
    const viewer = world.client('viewer', urlOf('near'), { receives: TYPES });
    const owner = world.client('owner', [urlOf('far'), urlOf('near')], { sends: TYPES });
    world.network.isolate('viewer', 11_000);
    for (const kind of [Created, Moved]) owner.send(geo(kind));
    world.clock.run(9000);
    world.network.cut('owner', 'near', 8000);
    far.stop();
    world.clock.run(40_000);
    expect(kindsIn(viewer)).toEqual([Created, Moved]);
  });

  test('a subscriber that returns to a restarted daemon gets a gap when that meets another too late', () => {
    const { world, near, broker } = twoDaemons(carrier);
    const viewer = world.client('viewer', urlOf('near'), { receives: TYPES });
    const sender = world.client('sender', urlOf('far'), { sends: TYPES });
    near.kill();
    broker?.kill(52_000);
    for (const [from, to] of [
      ['far', 'near'],
      ['near', 'far'],
    ])
      world.network.cut(from, to, 52_000);
    sender.send(new Note('expires unseen'));
    world.clock.run(25_000);
    world.startDaemon('near', broker ? [] : [urlOf('far')], broker);
    world.clock.run(60_000);
    expect([viewer.values(), viewer.gaps]).toMatchObject([[], [{ reason: 'peer' }]]);
  });

  test("in a replay, a former owner's Deleted does not bring the new owner's value ahead of its Created", () => {
    const { world } = twoDaemons(carrier);
    world.client('keeper', urlOf('near'), { receives: TYPES });
    const viewer = world.client('viewer', urlOf('near'), { receives: TYPES });
    world.network.isolate('viewer', 15_000);
    for (const kinds of [[Deleted], [Created, Moved]]) {
      const sender = world.client(`sender of ${kinds}`, urlOf('far'), { sends: TYPES, callsign: 'same' });
      for (const kind of kinds) sender.send(geo(kind));
      // So that the replay takes a while.
      for (const _ of range(200)) sender.send(new Note('x'.repeat(1000)));
      world.clock.run(1000);
    }
    world.network.lines.set('far', { ...CLEAN, delayMs: 50 });
    world.clock.run(30_000);
    expect(kindsIn(viewer)).toEqual([Deleted, Created, Moved]);
  });
});

test('an area that moves onto a value in the middle of a replay gets it after the replay', () => {
  const { world } = twoDaemons();
  const around = (lat) => ({ lat, lon: 0, radiusM: 50_000 });
  world.client('keeper', urlOf('near'), { receives: TYPES });
  const viewer = world.client('viewer', urlOf('near'), { receives: TYPES, area: around(0) });
  const sender = world.client('sender', urlOf('far'), { sends: TYPES });
  world.network.isolate('viewer', 15_000);
  for (const _ of range(500)) sender.send(new Note('x'.repeat(1000)));
  for (const kind of [Created, Moved]) sender.send(geo(kind, 10));
  world.clock.run(1000);
  world.network.lines.set('far', { ...CLEAN, delayMs: 50, bytesPerMs: 200, bufferBytes: 1e6 });
  world.until(() => viewer.received.length > 0);
  viewer.incoming.setArea(around(10));
  world.clock.run(30_000);
  expect(kindsIn(viewer)).toEqual([Created, Moved]);
});

test('a new subscriber misses nothing when its daemon takes over ten seconds to ask another', () => {
  const { world, near, far } = twoDaemons();
  const sender = world.client('sender', urlOf('far'), { sends: TYPES });
  // The link stays alive on acknowledgements, while what has content goes unheard.
  const { machine } = far.mesh.links.get(near.hub.core.id).connection;
  machine.accepting = false;
  const viewer = world.client('viewer', urlOf('near'), { receives: TYPES });
  sender.send(new Note('early'));
  world.clock.run(13_000);
  machine.accepting = true;
  world.clock.run(10_000);
  expect([viewer.values(), viewer.gaps]).toEqual([['early'], []]);
});

test('a value that is offered again after a restart is retained for a late joiner, and no news to a holder', () => {
  const world = new World(1);
  const daemon = world.startDaemon('daemon');
  const holder = world.client('holder', urlOf('daemon'), { receives: TYPES });
  const owner = world.client('owner', urlOf('daemon'), { sends: TYPES });
  owner.send(geo(Moved));
  world.clock.run(1000);
  daemon.kill();
  world.network.isolate('owner', 3000);
  world.startDaemon('daemon');
  const late = world.client('late', urlOf('daemon'), { receives: TYPES });
  world.clock.run(30_000);
  expect([holder, late].map(({ received }) => received.map(({ retained }) => retained))).toEqual([[false], [true]]);
});
