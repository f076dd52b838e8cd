// Groups, when JetStream is absent, forbidden, down or forgetful.
import { cpSync, rmSync } from 'node:fs';
import { connect } from 'node:net';
import { expect, test } from 'vitest';
import { counts, groupOf, linkedDaemons, senderOn, streamOf } from '../nats/groups.js';
import { jetStream } from '../nats/jetstream.js';
import { tcpServer } from '../nats/path.js';
import { natsServer, natsStatus } from '../nats/server.js';
import { range, testClient, testDaemon } from '../support/clients.js';
import { until } from '../support/until.js';
import { gate, member, Order, post, Refund } from './support.js';

const userWith = (publish) =>
  `authorization { users: [{ user: u, password: p, permissions: { publish: ${JSON.stringify(publish)}, subscribe: "emesary.v1.>" } }] }`;
const asUser = ({ nats }) => nats[0].replace('//', '//u:p@');

async function expectPlainTraffic([first, second]) {
  const receiver = await testClient(second.url('ws'), { receives: [Order] });
  await post(await senderOn(first.url('ws')), ['plain']);
  await until(() => receiver.received.length === 1);
  expect([await natsStatus(first), await natsStatus(second)]).toMatchObject([{ healthy: true }, { healthy: true }]);
}

const storeFailure = (cause) => ({ code: 'STORE_FAILED', message: expect.stringMatching(cause) });

test('with no JetStream, a join is refused with the cure, and all else works', async (context) => {
  const daemons = await linkedDaemons(2, { nats: (await natsServer(context)).url });
  await expect(member(daemons[0].url('ws'))).rejects.toThrow('start nats-server with --jetstream');
  await expectPlainTraffic(daemons);
});

test('the permissions of the first release do for all but groups, and cost one refusal for each daemon', async (context) => {
  const system = await jetStream(context, { config: userWith(['emesary.v1.>']) });
  const daemons = await linkedDaemons(2, { nats: asUser(system) });
  await expectPlainTraffic(daemons);
  const startedAtMs = performance.now();
  await until(() => performance.now() - startedAtMs > 700);
  expect(system.servers[0].log.match(/Violation/g).length).toBe(2);
  await expect(member(daemons[0].url('ws'))).rejects.toThrow('allow publishing on $JS.API.> and $JS.ACK.>');
});

test('the permissions in the manual are enough for groups', async (context) => {
  const system = await jetStream(context, { config: userWith(['emesary.v1.>', '$JS.API.>', '$JS.ACK.>']) });
  const daemon = await testDaemon({ nats: asUser(system), groupRetryMs: 1 });
  const one = await member(daemon.url('ws'), { handle: ({ value }) => value.toFixed() && undefined });
  one.transmitter.onError = () => undefined;
  await post(await senderOn(daemon.url('ws')), [1, null]);
  await counts(daemon, { waiting: 0, unfinished: 0, failed: 1 });
  await daemon.hub.core.groups.delete('billing');
  expect(system.servers[0].log).not.toContain('Violation');
});

test('a restart of NATS keeps what waits and what is out, and senders ride it out', async (context) => {
  const system = await jetStream(context);
  const daemon = await testDaemon(system.settings());
  const release = gate();
  const one = await member(daemon.url('ws'), { handle: () => release });
  const sender = await senderOn(daemon.url('ws'));
  await post(sender, range(10));
  await until(() => one.seen.length === 1);
  await system.servers[0].kill('SIGTERM');
  const posted = post(sender, range(20).slice(10));
  release.open();
  const receiver = await testClient(daemon.url('ws'), { receives: [Refund] });
  await post(await senderOn(daemon.url('ws'), { sends: [Refund] }), ['no group wants it'], Refund);
  await until(() => receiver.received.length === 1);
  await system.start();
  await posted;
  await counts(daemon, { waiting: 0, unfinished: 0 });
  expect([one.values(), one.gaps]).toEqual([range(20), []]);
});

test('an outage longer than the lifetime fails with the cause, and the group stays', async (context) => {
  const system = await jetStream(context);
  const daemon = await testDaemon({ ...system.settings(), lifetimeMs: 1000 });
  const one = await member(daemon.url('ws'));
  const sender = await senderOn(daemon.url('ws'));
  await system.servers[0].kill();
  await until(async () => !(await natsStatus(daemon)).detail.startsWith('connected'));
  sender.send(new Order('late'));
  await until(() => sender.undelivered.length > 0);
  expect(sender.undelivered[0]).toMatchObject(storeFailure(/connection to NATS.*for 1000 ms/));
  await system.start();
  await until(async () => (await natsStatus(daemon)).detail.startsWith('connected'));
  sender.send(new Order('afterwards'));
  await until(() => one.seen.length === 1);
  expect([one.values(), one.gaps, daemon.hub.core.groups.store.memoryBytes]).toEqual([['afterwards'], [], 0]);
});

test('what is too much to wait through an outage fails with the cause, and the rest is stored after it', async (context) => {
  const system = await jetStream(context);
  const daemon = await testDaemon({ ...system.settings(), memoryBytes: 4_000_000 });
  const one = await member(daemon.url('ws'));
  const sender = await senderOn(daemon.url('ws'));
  await system.servers[0].kill();
  for (const _ of range(3)) sender.send(new Order('x'.repeat(600_000)));
  await until(() => daemon.hub.sessions.get(sender.link.origin).intake.receivedCount === 3);
  await system.start();
  await expect(sender.link.flush()).rejects.toMatchObject(storeFailure(/memoryBytes/));
  const refused = sender.undelivered.reduce((sum, { count }) => sum + count, 0);
  await until(() => one.seen.length + refused === 3);
  expect([refused < 3, daemon.hub.core.groups.store.memoryBytes]).toEqual([true, 0]);
});

test('members of a group that JetStream has lost get a gap, and make it anew', async (context) => {
  const system = await jetStream(context);
  const daemons = await linkedDaemons(2, system.settings());
  const release = gate();
  const one = await member(daemons[0].url('ws'), {
    concurrency: 2,
    handle: ({ value }) => (value === 'old' ? release : gate()),
  });
  const sender = await senderOn(daemons[1].url('ws'));
  await post(sender, ['old']);
  await until(() => one.seen.length === 1);
  const { id } = groupOf(daemons[0]).queue.definition;
  await system.servers[0].kill();
  rmSync(system.servers[0].store, { recursive: true });
  await system.start();
  await until(() => one.gaps.length > 0 && ![id, undefined].includes(groupOf(daemons[1])?.queue.definition.id));
  await post(sender, ['new']);
  await until(() => one.seen.length === 2);
  // Both have the ticket 1.
  release.open();
  await one.link.flush();
  await counts(daemons[0], { members: 1, waiting: 0, unfinished: 1 });
  expect([one.values(), one.gaps]).toMatchObject([['old', 'new'], [{ reason: 'restart' }]]);
});

test('a ticket from before a server lost its last writes does not acknowledge the job that has it now', async (context) => {
  const system = await jetStream(context);
  const [{ store, kill }] = system.servers;
  const settings = system.settings();
  const daemon = await testDaemon(settings);
  const release = gate();
  const one = await member(daemon.url('ws'), { handle: () => release });
  const sender = await senderOn(daemon.url('ws'));
  cpSync(store, `${store}.synced`, { recursive: true });
  await post(sender, ['old']);
  await until(() => one.seen.length === 1);
  await kill();
  rmSync(store, { recursive: true });
  cpSync(`${store}.synced`, store, { recursive: true });
  await system.start();
  await post(sender, ['new']);
  expect((await system.api(`STREAM.INFO.${streamOf(settings)}`)).state.last_seq).toBe(1);
  release.open();
  await until(() => one.seen.length === 2);
  expect(one.values()).toEqual(['old', 'new']);
});

/** A path to a server that changes what the daemon writes. */
function pathThrough({ port }, change) {
  return tcpServer((client) => {
    const server = connect(port, '127.0.0.1').on('error', () => undefined);
    server.pipe(client).on('close', () => server.destroy());
    client.on('data', (data) => server.write(change(data.toString('latin1')), 'latin1'));
  });
}

test('a sender keeps its order when some jobs of a burst find no leader', async (context) => {
  const system = await jetStream(context);
  let count = 0;
  const divert = (subject) => ([1, 7, 8, 30, 62].includes(++count) ? '.lost emesary' : subject);
  const { url } = await pathThrough(system.servers[0], (text) => text.replace(/\.jobs emesary/g, divert));
  const daemon = await testDaemon({ nats: url });
  const one = await member(daemon.url('ws'));
  await post(await senderOn(daemon.url('ws')), range(60));
  await counts(daemon, { waiting: 0, unfinished: 0 });
  expect([one.values(), count]).toEqual([range(60), 65]);
});

test('a daemon that missed the news tells a deleted group from a lost one', async (context) => {
  const system = await jetStream(context);
  const settings = system.settings();
  const first = await testDaemon(settings);
  const one = await member(first.url('ws'));
  // Nothing that this one says reaches other daemons.
  const { url } = await pathThrough(system.servers[0], (text) => text.replace(/\.presence /g, '.absence '));
  const second = await testDaemon({ ...settings, nats: url });
  await until(() => groupOf(second));
  await second.hub.core.groups.delete('billing');
  await until(() => one.gaps.length > 0);
  expect([one.gaps[0].reason, groupOf(first)]).toEqual(['refused', undefined]);
});
