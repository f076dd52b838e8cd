// Handlers run in the middle of a frame, and may do anything.
import { describe, expect, test } from 'vitest';
import {
  defineNotification,
  GeoEventKind,
  GeoEventNotification,
  IncomingBridge,
  LinkStateNotification,
  ReceiptStatus,
  UndeliveredNotification,
  WithdrawnNotification,
} from '../../clients/index.js';
import { urlOf, World } from '../simulator/world.js';
import { range, TRANSPORTS } from '../support/clients.js';

const Note = defineNotification('Note');
const Reading = defineNotification('Reading', { distinct: true });
const TYPES = [Note, Reading, GeoEventNotification];
const moved = (lat) =>
  new GeoEventNotification({ kind: GeoEventKind.Moved, position: { lat, lon: 0, altM: 0 } }, { ident: `at ${lat}` });

describe.each(TRANSPORTS)('on %s, a handler may', (transport) => {
  function setUp(options = {}) {
    const world = new World(1);
    const daemon = world.startDaemon('daemon');
    const join = (host, more) =>
      world.client(host, urlOf('daemon', transport), { sends: TYPES, receives: TYPES, ...more });
    return { world, daemon, other: join('other'), client: join('client', options) };
  }

  test('send and close the link', () => {
    const { world, other, client } = setUp();
    client.transmitter.on(
      Note,
      ({ value }) => void (value === 1 && [client.send(new Reading('last')), client.link.close()]),
    );
    for (const number of range(5)) other.send(new Note(number));
    world.clock.run(100);
    expect([client.link.state, client.process.keptAlive, other.values(), other.withdrawn.length]).toEqual([
      'closed',
      false,
      ['last'],
      1,
    ]);
  });

  test('move the area, or replace the bridge, when something is withdrawn', () => {
    const { world, other, client } = setUp({ area: { lat: 0, lon: 0, radiusM: 1000 } });
    for (const lat of [0, 10, 20]) other.send(moved(lat));
    client.transmitter.on(
      GeoEventNotification,
      ({ ident }) => ident === 'at 0' && client.incoming.setArea({ lat: 10, lon: 0, radiusM: 1000 }),
    );
    client.transmitter.on(WithdrawnNotification, () => {
      client.incoming.close();
      new IncomingBridge(client.link, TYPES, {
        transmitter: client.transmitter,
        area: { lat: 20, lon: 0, radiusM: 1000 },
      });
    });
    world.clock.run(100);
    expect(client.received.map(({ ident }) => ident)).toEqual(['at 0', 'at 20']);
  });

  test('send again what expired, as soon as it is told', () => {
    const { world, other, client } = setUp({ lifetimeMs: 1000 });
    client.transmitter.on(UndeliveredNotification, () => client.send(new Note('again')));
    world.network.isolate('client', 1500);
    world.network.changeAddress('client');
    client.send(new Note('first'));
    world.clock.run(5000);
    expect(other.values()).toEqual(['again']);
  });

  test('close the link when the daemon is lost, and hear what did not get out', () => {
    const { world, daemon, client } = setUp();
    client.transmitter.on(LinkStateNotification, () => void client.link.close());
    daemon.kill();
    expect(client.send(new Note('doomed'))).toBe(ReceiptStatus.Pending);
    world.clock.run(16_000);
    expect([client.link.state, client.process.keptAlive]).toEqual(['closed', false]);
    expect(client.undelivered).toMatchObject([{ code: 'CLOSED', count: 1 }]);
  });
});
