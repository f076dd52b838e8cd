// Events that lay outside a subscriber's area in their day stay out of its sight when another daemon inherits them.
import { describe, expect, test } from 'vitest';
import { GeoEventKind, GeoEventNotification } from '../../clients/index.js';
import { CARRIERS, linkedDaemons } from './linked-daemons.js';
import { urlOf } from './world.js';

const { Created, Deleted, Collision } = GeoEventKind;
const [HERE, FAR] = [0, 40];
const areaAt = (lat) => ({ lat, lon: 0, radiusM: 1000 });
const tank = (kind, lat) => new GeoEventNotification({ kind, position: { lat, lon: 0, altM: 0 } }, { ident: 'tank' });

function network(carrier, viewerHosts) {
  const daemons = linkedDaemons(carrier);
  const { world, start } = daemons;
  const viewer = world.client(
    'viewer',
    viewerHosts.map((host) => urlOf(host)),
    { receives: [GeoEventNotification], area: areaAt(HERE) },
  );
  const restart = (host) => {
    daemons[host].stop(() => {
      daemons[host] = start(host);
    });
    world.clock.run(30_000);
  };
  const visit = (name, host, ...events) => {
    const pilot = world.client(name, urlOf(host), { sends: [GeoEventNotification], callsign: 'pilot' });
    for (const event of events) pilot.send(event);
    world.flush(pilot);
    pilot.link.close();
    world.clock.run(10_000);
  };
  const seen = () => viewer.values().map(({ kind, position }) => [kind, position.lat]);
  return { world, viewer, restart, visit, seen };
}

describe.each(CARRIERS)('on %s', (carrier) => {
  test.each(['a', 'ab', 'b'])('an old Deleted does not end a new object, for a viewer on %s', (hosts) => {
    const { viewer, restart, visit, seen } = network(carrier, [...hosts]);
    visit('first', 'a', tank(Created, FAR), tank(Deleted, FAR));
    visit('second', 'b', tank(Created, HERE));
    restart('a');
    restart('b');
    expect([seen(), viewer.gaps]).toEqual([[[Created, HERE]], []]);
  });

  test('an area that moves onto an old event does not get it, however often it is handed on', () => {
    const { world, viewer, restart, visit, seen } = network(carrier, ['a', 'b']);
    visit('first', 'a', tank(Collision, FAR));
    for (const host of 'aba') restart(host);
    viewer.incoming.setArea(areaAt(FAR));
    world.clock.run(1000);
    restart('b');
    expect([seen(), viewer.gaps]).toEqual([[], []]);
  });

  test.each([0, 1, 2])('nor does it when the viewer was away for handover %i', (awayFor) => {
    const { world, viewer, restart, visit, seen } = network(carrier, ['a', 'b']);
    if (awayFor === 0) world.network.isolate('viewer', 15_000);
    visit('first', 'a', tank(Collision, FAR));
    for (const [index, host] of [...'aba'].entries()) {
      if (index > 0 && index === awayFor) world.network.isolate('viewer', 15_000);
      restart(host);
    }
    viewer.incoming.setArea(areaAt(FAR));
    world.clock.run(1000);
    restart('b');
    expect([seen(), viewer.gaps]).toEqual([[], []]);
  });

  test('an event in the area that the viewer was away for comes from the heir', () => {
    const { world, viewer, restart, visit, seen } = network(carrier, ['a', 'b']);
    world.network.isolate('viewer', 15_000);
    visit('first', 'a', tank(Collision, HERE));
    restart('a');
    expect([seen(), viewer.gaps]).toEqual([[[Collision, HERE]], []]);
  });
});
