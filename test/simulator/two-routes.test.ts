// One transmitter listens or sends on two links, while two senders write and end one key.
import { describe, expect, test } from 'vitest';
import {
  defineNotification,
  GeoEventKind,
  GeoEventNotification,
  OutgoingBridge,
  WithdrawnNotification,
} from '../../clients/index.js';
import { CARRIERS, linkedDaemons } from './linked-daemons.js';
import { urlOf } from './world.js';

const Reading = defineNotification('Reading', { distinct: true });
const types = [Reading, GeoEventNotification];
const { Moved, Deleted } = GeoEventKind;
const geo = (kind, lat) => new GeoEventNotification({ kind, position: { lat, lon: 1, altM: 0 } });
const showGeo = ({ kind, position }) => (kind === Deleted ? 'Deleted' : `Moved ${position.lat}`);
const show = (value) => value.reason ?? (value.position ? showGeo(value) : value);

function watch(world, host, url) {
  const viewer = world.client(host, url, { receives: types });
  const log = viewer.values().map(show);
  viewer.transmitter.register({
    types: [...types, WithdrawnNotification],
    receive: ({ value }) => void log.push(show(value)),
  });
  return { ...viewer, log };
}
const listen = (world, viewer, url) =>
  world.client('second', url, { receives: types, transmitter: viewer.transmitter });
const tab = (world, host, transmitter) =>
  world.client(host, urlOf('a'), { sends: types, callsign: 'user', transmitter });
const send = (world, client, notification) => [client.send(notification), world.flush(client), world.clock.run(50)];

describe.each(CARRIERS)('between %s', (carrier) => {
  test.each(['udp', 'ws'])('closing the faster link takes a key back only after a withdrawal, on %s', (transport) => {
    const { world } = linkedDaemons(carrier);
    const viewer = watch(world, 'viewer', urlOf('a'));
    listen(world, viewer, urlOf('b', transport));
    const [one, two] = [tab(world, 'one'), tab(world, 'two')];
    send(world, two, new Reading(1));
    world.network.isolate('second', 1000);
    send(world, one, new Reading(2));
    send(world, two, new Reading(3));
    viewer.link.close();
    world.clock.run(20_000);
    expect(viewer.log).toEqual([1, 2, 3, 'silent', 2, 3]);
  });

  test('a Deleted does not bring back the replaced value of another tab', () => {
    const { world } = linkedDaemons(carrier);
    const viewer = watch(world, 'viewer', urlOf('a'));
    listen(world, viewer, urlOf('b'));
    const [one, two] = [tab(world, 'one'), tab(world, 'two')];
    send(world, one, geo(Moved, 1));
    world.network.isolate('second', 25_000);
    send(world, two, geo(Moved, 2));
    send(world, two, geo(Deleted, 2));
    world.clock.run(20_000);
    expect(viewer.log).toEqual(['Moved 1', 'Moved 2', 'Deleted']);
  });

  test('a late copy of a Deleted from before the second link spares a later value', () => {
    const { world } = linkedDaemons(carrier);
    const viewer = watch(world, 'viewer', urlOf('a'));
    const [one, two] = [tab(world, 'one'), tab(world, 'two')];
    send(world, one, geo(Moved, 1));
    send(world, one, geo(Deleted, 1));
    send(world, two, geo(Moved, 2));
    listen(world, viewer, urlOf('b')).link.close();
    tab(world, 'one again', one.transmitter);
    world.clock.run(20_000);
    expect(viewer.log).toEqual(['Moved 1', 'Deleted', 'Moved 2']);
  });

  test('withdraw ends the later value that the same transmitter wrote on another link', () => {
    const { world } = linkedDaemons(carrier);
    const viewer = watch(world, 'viewer', urlOf('b'));
    const one = tab(world, 'one');
    send(world, one, new Reading(1));
    one.outgoing.close();
    const two = tab(world, 'two', one.transmitter);
    send(world, two, new Reading(2));
    two.outgoing.close();
    new OutgoingBridge(one.link, types, { transmitter: one.transmitter }).withdraw(Reading);
    world.flush(one);
    world.clock.run(20_000);
    expect([viewer.log, watch(world, 'late', urlOf('b')).log]).toEqual([[1, 2, 'withdrawn'], []]);
  });
});

test('a withdraw on a closed bridge does not make stale an event that the new link carries', () => {
  const { world } = linkedDaemons('peers');
  const viewer = watch(world, 'viewer', urlOf('a'));
  const old = tab(world, 'old');
  send(world, old, geo(Moved, 1));
  world.client('new', urlOf('b'), { sends: types, callsign: 'user', transmitter: old.transmitter });
  old.outgoing.close();
  old.send(geo(GeoEventKind.Collision, 2));
  old.outgoing.withdraw(GeoEventNotification);
  world.clock.run(5000);
  expect(viewer.values().map(({ kind }) => kind)).toEqual([Moved, GeoEventKind.Collision]);
});
