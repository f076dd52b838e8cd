import { describe, expect, test } from 'vitest';
import { defineNotification, GeoEventKind, GeoEventNotification, ReceiptStatus } from '../../clients/index.js';
import { range, settle, TRANSPORTS, testClient, testDaemon } from '../support/clients.js';
import { until } from '../support/until.js';

const Note = defineNotification('Note');
const Other = defineNotification('Other');

describe.each(TRANSPORTS.flatMap((from) => TRANSPORTS.map((to) => [from, to])))('from %s to %s', (from, to) => {
  async function pair(sends, receives = sends) {
    const daemon = await testDaemon();
    const receiver = await testClient(daemon.url(to), { receives });
    const sender = await testClient(daemon.url(from), { callsign: 'VIPER1', sends, receives });
    return { sender, receiver };
  }

  test('a GeoEvent arrives whole, tagged with its sender, and is not echoed', async () => {
    const { sender, receiver } = await pair([GeoEventNotification]);
    const value = {
      kind: GeoEventKind.Created,
      secondaryKind: 48,
      name: 'DT-610',
      position: { lat: 0, lon: -122.38, altM: 900 },
    };
    expect(sender.send(new GeoEventNotification(value, { ident: 'tank-1' }))).toBe(ReceiptStatus.Pending);
    await settle(sender, receiver);
    expect(receiver.values()).toStrictEqual([value]);
    expect(receiver.received[0]).toBeInstanceOf(GeoEventNotification);
    expect(receiver.received[0]).toMatchObject({
      ident: 'tank-1',
      callsign: 'VIPER1',
      fromIncomingBridge: true,
      retained: false,
      distinct: false,
    });
    expect(sender.received).toEqual([]);
  });

  test('only the types that both bridges list cross', async () => {
    const Third = defineNotification('Third');
    const { sender, receiver } = await pair([Note, Other], [Note, Third]);
    for (const Type of [Other, Third, Note]) sender.send(new Type(Type.type));
    await settle(sender, receiver);
    expect(receiver.values()).toEqual(['Note']);
  });

  test('50,000 in one burst arrive once each and in order', async () => {
    const { sender, receiver } = await pair([Note, Other]);
    for (const number of range(50_000)) sender.send(new (number % 7 ? Note : Other)(number));
    await settle(sender, receiver);
    expect(receiver.values()).toEqual(range(50_000));
  });

  test('a notification of nearly 1 MiB is split and put together between small ones', async () => {
    const { sender, receiver } = await pair([Note]);
    const values = ['before', 'é'.repeat(524_280), 'after'];
    for (const value of values) sender.send(new Note(value));
    await settle(sender, receiver);
    expect(receiver.values()).toEqual(values);
  });
});

test('a notification crosses between two daemons', async () => {
  const first = await testDaemon();
  const second = await testDaemon({ peer: [first.url()] });
  const receiver = await testClient(second.url('ws'), { receives: [Note] });
  const sender = await testClient(first.url(), { sends: [Note] });
  sender.send(new Note('hello'));
  await until(() => receiver.received.length > 0);
  expect(receiver.values()).toEqual(['hello']);
});
