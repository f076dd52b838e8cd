import { expect, test } from 'vitest';
import { AuthorisationRequestNotification, connect, defineNotification } from '../../clients/index.js';
import { AuditNotification } from '../../daemon/index.js';
import { Counters } from '../../daemon/settings/counters.js';
import { formatStatus } from '../../daemon/status/format-status.js';
import { Chat, call, post, statusOf } from '../support/access.js';
import { collect, range, settle, testClient, testDaemon } from '../support/clients.js';
import { testGateway, testSimulator } from '../support/flightgear.js';
import { until } from '../support/until.js';

const fullStatusOf = async (daemon) => (await call(daemon, '/v1/status?limit=2000')).json;
const rowOf = async (daemon, name) => (await fullStatusOf(daemon)).types.find(({ type }) => type === name);

/** A client that sends 1,000 types once each, and leaves. */
async function fillTypeTable(daemon) {
  const types = range(1000).map((index) => defineNotification(`order-${index}`));
  const client = await testClient(daemon.url('ws'), { sends: types });
  for (const Type of types) client.send(new Type(1));
  await client.link.close();
}

test('after 1,000 unwanted types, a working one is counted and a misspelt one is still listed', async () => {
  const daemon = await testDaemon();
  await fillTypeTable(daemon);
  await testClient(daemon.url(), { receives: [Chat, defineNotification('Caht')] });
  const sender = await testClient(daemon.url(), { sends: [Chat] });
  for (const index of range(50)) sender.send(new Chat(index));
  await settle(sender);
  const { types, totals } = await statusOf(daemon);
  expect([types.length, totals.received]).toEqual([200, 1050]);
  expect(types.filter(({ subscribers }) => subscribers > 0)).toMatchObject([
    { type: 'Chat', sent: 50, sentIsPartial: false, finding: null },
    { type: 'Caht', finding: 'neverSent' },
  ]);
  expect((await call(daemon, '/metrics')).text).toContain('emesary_received_total{type="Chat"} 50');
});

test('a type that was sent while the table was full is not called never sent', async () => {
  const daemon = await testDaemon();
  await fillTypeTable(daemon);
  await post(daemon, 'Chat', 1);
  await testClient(daemon.url(), { receives: [Chat] });
  expect(await rowOf(daemon, 'Chat')).toMatchObject({ sent: 0, sentIsPartial: true, finding: null });
  await post(daemon, 'Chat', 2);
  expect(formatStatus(await fullStatusOf(daemon))).toMatch(/^ +Chat +1\+ [ \d.]+$/m);
});

test('busy types keep their rows, idle ones give way, and a link goes on counting through what it was first given', () => {
  const counters = new Counters();
  const { typeTable, types } = counters;
  const [late, ...early] = range(1001).map((index) => counters.ofType(`T${index}`));
  for (const type of [...early, late]) type.countFromClient(1);
  typeTable.age(2000);
  typeTable.age(59_000);
  late.countFromPeer();
  expect([types.has('T0'), typeTable.others.sent]).toEqual([false, 2]);

  for (const type of early.slice(2)) type.countFromClient(1);
  typeTable.age(1000);
  early[1].countFromClient(1);
  late.countFromClient(1);
  expect([types.get('T0').sent, types.has('T1'), typeTable.isPartial('T1')]).toEqual([1, false, true]);

  typeTable.age(2000);
  typeTable.age(60_000);
  early[0].countFromClient(1);
  expect(types.get('T1')).toMatchObject({ sent: 1, isPartial: true });
  expect([types.size, typeTable.totalSent]).toEqual([1000, 1001 + 1 + 998 + 3]);
});

test.each(['the same', 'another'])(
  'what a subscriber on %s daemon had before it left is not called unheard, and what follows is',
  async (where) => {
    const daemon = await testDaemon();
    const home = where === 'another' ? await testDaemon({ peer: daemon.url() }) : daemon;
    const wanted = (isWanted) =>
      until(async () => {
        const { subscribers, wantedByPeers } = await rowOf(daemon, 'Chat');
        return (subscribers > 0 || wantedByPeers) === isWanted;
      });
    await post(daemon, 'Chat', 'early');
    expect(await rowOf(daemon, 'Chat')).toMatchObject({ unheard: 1, finding: 'noSubscriber' });
    const ear = await testClient(home.url(), { receives: [Chat] });
    await wanted(true);
    await post(daemon, 'Chat', 'heard');
    await until(() => ear.values().includes('heard'));
    await ear.link.close();
    await wanted(false);
    for (const one of [daemon, home]) expect((await rowOf(one, 'Chat'))?.finding ?? null).toBeNull();
    await post(daemon, 'Chat', 'late');
    expect(await rowOf(daemon, 'Chat')).toMatchObject({ sent: 3, unheard: 1, finding: 'noSubscriber' });
  },
);

test('a value retained on another daemon counts as sent, and a daemon speaks only for what it has seen', async () => {
  const far = await testDaemon();
  await post(far, 'Chat?distinct', 1);
  const near = await testDaemon({ peer: far.url() });
  const ear = await testClient(near.url(), { receives: [Chat, defineNotification('Other')] });
  await until(() => ear.received.length > 0);
  expect(formatStatus(await statusOf(near)).match(/\w+ .*never sent.*/g)).toEqual([
    expect.stringMatching(/^Other .* wanted but never sent to this daemon$/),
  ]);
});

test('a simulator raises no finding for the types that its gateway subscribes to', async () => {
  const gateway = await testGateway();
  await testSimulator(gateway, 'ALPHA');
  expect(await rowOf(gateway.daemon, 'AircraftControlNotification')).toMatchObject({ subscribers: 1, finding: null });
});

test('a client that gives up connecting is no refusal', async () => {
  const daemon = await testDaemon();
  const connecting = new AbortController();
  const audits = collect(daemon.transmitter, [AuditNotification], ({ value }) => `${value.event} ${value.code}`);
  daemon.transmitter.on(AuthorisationRequestNotification, () => queueMicrotask(() => connecting.abort()));
  await expect(connect(daemon.url('ws'), { signal: connecting.signal })).rejects.toMatchObject({ code: 'ABORTED' });
  await until(() => audits.length > 1);
  expect(audits).toEqual(['joined undefined', 'left ABORTED']);
});
