// Groups in JetStream, with several daemons.
import { writeFileSync } from 'node:fs';
import { connect as connectNats } from '@nats-io/transport-node';
import { expect, onTestFinished, test } from 'vitest';
import { defineNotification } from '../../clients/index.js';
import { hashOf } from '../../daemon/network/nats/jetstream/layout.js';
import { EmesaryError } from '../../proto/errors.js';
import { ascending, counts, groupOf, linkedDaemons, load, senderOn, streamOf } from '../nats/groups.js';
import { sharedJetStream } from '../nats/jetstream.js';
import { allInReach, natsStatus } from '../nats/server.js';
import { jwt, OTHER_SECRET, post as postByHttp, SECRET, scratchFile } from '../support/access.js';
import { range, testDaemon } from '../support/clients.js';
import { script, serve } from '../support/processes.js';
import { until } from '../support/until.js';
import { gate, member, Order, post, Refund } from './support.js';

const server = sharedJetStream();

async function natsClient() {
  const client = await connectNats({ servers: server().nats });
  onTestFinished(() => client.close());
  return client;
}

test('members and senders use different daemons, and each daemon counts them all', async () => {
  const daemons = await linkedDaemons(3, server().settings());
  const release = gate();
  const options = { concurrency: 3, handle: () => release };
  const members = await Promise.all(daemons.slice(1).map((daemon) => member(daemon.url('ws'), options)));
  const senders = await Promise.all(daemons.map((daemon) => senderOn(daemon.url('ws'))));
  await Promise.all(senders.map((sender, index) => post(sender, range(90).slice(30 * index, 30 * index + 30))));
  for (const daemon of daemons) await counts(daemon, { members: 2, unfinished: 6, waiting: 84 });
  release.open();
  await counts(daemons[0], { waiting: 0, unfinished: 0, bytes: 0 });
  expect(ascending(members.flatMap((one) => one.values()))).toEqual(range(90));
  expect(members.flatMap(({ gaps }) => gaps)).toEqual([]);
});

test('every daemon knows at once of a group that is made, changed or deleted, and a new one from its start', async () => {
  const settings = server().settings();
  const [first, second] = await linkedDaemons(2, settings);
  const one = await member(first.url('ws'), { handle: null });
  expect(groupOf(second)).toBeDefined();
  expect((await postByHttp(second, 'Order', 1)).status).toBe(202);
  expect((await server().api(`STREAM.INFO.${streamOf(settings)}`)).state.messages).toBe(1);
  await second.hub.core.groups.change('billing', ['Order', 'Refund']);
  expect(groupOf(first).queue.definition.types).toEqual(['Order', 'Refund']);
  const third = await testDaemon(settings);
  await until(() => groupOf(third)?.counts.waiting === 1);
  await allInReach([first, second, third]);
  await third.hub.core.groups.delete('billing');
  expect([groupOf(first), groupOf(second)]).toEqual([undefined, undefined]);
  await until(() => one.gaps.length > 0);
  expect(one.gaps).toMatchObject([{ reason: 'refused', message: expect.stringContaining('has been deleted') }]);
});

test('networks are kept apart, and a name stays text', async () => {
  const group = '../a.b * > \u00e9\r\nPUB';
  const daemons = await Promise.all(['a.*', 'a.>'].map((network) => testDaemon({ nats: server().nats, network })));
  const members = await Promise.all(daemons.map((daemon) => member(daemon.url('ws'), { group })));
  for (const [index, daemon] of daemons.entries()) await post(await senderOn(daemon.url('ws')), [index]);
  await until(() => members.every(({ seen }) => seen.length > 0));
  expect(members.map((one) => one.values())).toEqual([[0], [1]]);
});

test('a stream of a newer format is refused by name, and left as it is', async () => {
  const settings = server().settings();
  const name = streamOf(settings);
  const subjects = [`emesary.v1.${Buffer.from(settings.network).toString('base64url')}.group.abc.jobs`];
  const { config } = await server().api(`STREAM.CREATE.${name}`, { name, subjects, description: 'emesary group 2 ?' });
  const daemon = await testDaemon(settings);
  const fault = `the stream "${name}" is of format version 2`;
  await expect(member(daemon.url('ws'))).rejects.toThrow(fault);
  expect(await natsStatus(daemon)).toMatchObject({ healthy: false, detail: expect.stringContaining(fault) });
  expect(await server().api(`STREAM.INFO.${name}`)).toMatchObject({ config, state: { consumer_count: 0 } });
});

test('what does not fit JetStream is refused with the cure', async () => {
  const daemon = await testDaemon(server().settings());
  const types = range(400).map((number) => defineNotification(`T${hashOf(`${number}`, 20)}`));
  await expect(member(daemon.url('ws'), { types })).rejects.toThrow('split the group');
  const one = await member(daemon.url('ws'));
  const sender = await senderOn(daemon.url('ws'));
  const refusal = { code: 'STORE_FAILED', message: expect.stringContaining('max_payload') };
  await expect(post(sender, ['x'.repeat(1_048_500)])).rejects.toMatchObject(refusal);
  await post(sender, ['small']);
  await until(() => one.seen.length === 1);
  const alone = await testDaemon({ ...server().settings(), natsReplicas: 3 });
  await expect(member(alone.url('ws'))).rejects.toThrow('--nats-replicas');
});

test('a full group keeps every small notification that it has taken, from any daemon', async () => {
  const settings = { ...server().settings(), groupBytes: 30_000 };
  const daemons = await linkedDaemons(2, settings);
  await (await member(daemons[0].url('ws'))).link.close();
  const senders = await Promise.all(daemons.map((daemon) => senderOn(daemon.url('ws'))));
  const results = await Promise.allSettled(senders.map((sender) => post(sender, range(300))));
  expect(results.map(({ reason }) => reason.code)).toEqual(['GROUP_FULL', 'GROUP_FULL']);
  const refusedCount = senders.flatMap(({ undelivered }) => undelivered).reduce((sum, { count }) => sum + count, 0);
  const { state } = await server().api(`STREAM.INFO.${streamOf(settings)}`);
  expect(state).toMatchObject({ first_seq: 1, messages: 600 - refusedCount });
  expect(Math.abs(state.bytes / settings.groupBytes - 1)).toBeLessThan(1 / 7);
});

test('what waits outlasts a rotation of the secret, and nothing unsigned is handed out', async () => {
  const secretFile = scratchFile('secret', SECRET);
  const settings = server().settings();
  const daemon = await testDaemon({ ...settings, secretFile });
  const token = (secret) => jwt({ groups: ['*'], admin: true }, secret);
  await (await member(daemon.url('ws'), { token: token(SECRET) })).link.close();
  const sender = await senderOn(daemon.url('ws'), { token: token(SECRET) });
  await post(sender, ['old']);
  await sender.link.close();
  const stranger = await testDaemon({ ...settings, secret: OTHER_SECRET });
  await expect(member(stranger.url('ws'), { token: token(OTHER_SECRET) })).rejects.toThrow('share no secret');
  await stranger.close();

  const config = async () => (await server().api(`STREAM.INFO.${streamOf(settings)}`)).config;
  const before = await config();
  await (await natsClient()).request(before.subjects[0], 'not from a daemon');
  writeFileSync(secretFile, `${SECRET}\n${OTHER_SECRET}`);
  await daemon.reload();
  await until(async () => (await config()).description !== before.description);
  await daemon.close();
  const next = await testDaemon({ ...settings, secret: OTHER_SECRET });
  const one = await member(next.url('ws'), { token: token(OTHER_SECRET) });
  await counts(next, { waiting: 0, unfinished: 0, failed: 0 });
  expect(one.values()).toEqual(['old']);
  expect((await natsStatus(next, token(OTHER_SECRET))).detail).toContain('no daemon of this network wrote');
});

test('a ticket that was never given out acknowledges nothing', async () => {
  const daemon = await testDaemon(server().settings());
  await (await member(daemon.url('ws'))).link.close();
  await until(() => groupOf(daemon).queue.memberCount === 0 && groupOf(daemon).queue.leases.isSettled);
  await post(await senderOn(daemon.url('ws')), ['waits']);
  await new Promise((resolve) => groupOf(daemon).queue.finish({ ticket: 1, attempt: 1 }, resolve));
  const one = await member(daemon.url('ws'));
  await until(() => one.seen.length === 1);
  expect(one.values()).toEqual(['waits']);
});

test('a member that moves keeps its jobs beyond their silence, and can finish or fail them there', async () => {
  const [first, second] = await linkedDaemons(2, { ...server().settings(), silenceMs: 2000 });
  const release = gate();
  const handle = ({ value, delivery }) =>
    delivery.attempt === 1 ? release.then(() => value === 'fails' && Promise.reject(new Error('no'))) : undefined;
  const one = await member([first.url('ws'), second.url('ws')], { concurrency: 5, handle });
  one.transmitter.onError = () => undefined;
  await post(await senderOn(second.url('ws')), ['works', 'fails']);
  await until(() => one.seen.length === 2);
  const [from, to] = first.hub.sessions.has(one.link.origin) ? [first, second] : [second, first];
  // It stays up, and would give the jobs out again when the member's grace ends.
  from.hub.refusalFor = () => new EmesaryError('LIMIT', 'no more links');
  from.hub.sessions.get(one.link.origin).connection.close(new EmesaryError('CONNECTION_LOST', 'the path broke'));
  await until(() => groupOf(to).queue.leases.outCount === 2 && groupOf(from).queue.leases.outCount === 0);
  const movedAtMs = performance.now();
  await until(() => performance.now() - movedAtMs > 2300);
  release.open();
  await until(() => one.seen.length === 3);
  await counts(to, { waiting: 0, unfinished: 0 });
  expect(one.seen.map(({ value, delivery }) => `${value} ${delivery.attempt}`)).toEqual([
    'works 1',
    'fails 1',
    'fails 2',
  ]);
});

test('a type that one daemon has no recipient for goes to a member on another, as a first attempt', async () => {
  const [first, second] = await linkedDaemons(2, server().settings());
  const types = [Order, Refund];
  const picky = await member(first.url('ws'), { types, handle: null });
  picky.transmitter.on(Order, () => undefined);
  await picky.link.flush();
  await post(await senderOn(first.url('ws'), { sends: types }), range(5), Refund);
  await until(() => groupOf(first).queue.leases.outCount === 5);
  const other = await member(second.url('ws'), { types, concurrency: 5 });
  await until(() => other.seen.length === 5);
  expect(other.seen.map(({ delivery }) => delivery.attempt)).toEqual([1, 1, 1, 1, 1]);
});

test('a rolling restart of the daemons under load repeats nothing', async () => {
  const settings = { ...server().settings(), drainMs: 3000 };
  const daemons = await linkedDaemons(2, settings);
  const urls = daemons.map((daemon) => daemon.url('ws'));
  // The first job stays unfinished through all the restarts.
  const release = gate();
  const handle = ({ value }) => (value === 0 ? release : new Promise((resolve) => setTimeout(resolve, 10)));
  const members = await Promise.all([urls, urls.toReversed()].map((url) => member(url, { concurrency: 20, handle })));
  const seen = () => members.flatMap((one) => one.seen);
  const { acknowledged, errors, stop } = load(await senderOn(urls));
  for (const index of [0, 1, 0]) {
    const count = seen().length;
    await until(() => seen().length > count + 100);
    await daemons[index].close();
    daemons[index] = await testDaemon({ ...settings, port: daemons[index].port });
    await until(async () => /; 1 of/.test((await natsStatus(daemons[index])).detail));
  }
  await stop();
  release.open();
  await counts(daemons[0], { members: 2, waiting: 0, unfinished: 0, failed: 0 });
  expect([errors, ascending(seen().map(({ value }) => value))]).toEqual([[], acknowledged]);
  expect(seen().filter(({ delivery }) => delivery.attempt > 1)).toEqual([]);
});

test('after SIGKILL of a daemon and of a member under load, all that was acknowledged is handled', async () => {
  const settings = { ...server().settings(), silenceMs: 2000 };
  const [daemon, doomed] = await Promise.all([
    testDaemon({ ...settings, groupRetryMs: 5 }),
    serve(['--nats', settings.nats[0], '--network', settings.network, '--silence-ms', '2000']),
  ]);
  await allInReach([daemon, doomed]);
  const stuck = await member(doomed.url('ws'), { concurrency: 5, handle: () => gate() });
  const dying = script(`
    import { connect, defineNotification, globalTransmitter, IncomingBridge } from 'emesary-bridge';
    const Order = defineNotification('Order');
    new IncomingBridge(await connect('${daemon.url('ws')}'), [Order], { group: 'billing', concurrency: 5 });
    globalTransmitter.on(Order, ({ value }) => new Promise(() => console.log(value)));`);
  const { acknowledged, errors, stop } = load(await senderOn([doomed.url('ws'), daemon.url('ws')]), 5);
  await until(() => stuck.seen.length === 5 && dying.stdout.split('\n').length > 5);
  const one = await member(daemon.url('ws'), { concurrency: 50 });
  for (const { child } of [doomed, dying]) child.kill('SIGKILL');
  const count = acknowledged.length;
  await until(() => acknowledged.length > count + 50);
  await stop();
  await counts(daemon, { members: 1, waiting: 0, unfinished: 0, failed: 0 });
  expect([errors, ascending(one.values())]).toEqual([[], acknowledged]);
  const repeated = one.seen.filter(({ delivery }) => delivery.attempt > 1).map(({ value }) => value);
  expect(ascending(repeated)).toEqual(ascending([...stuck.values(), ...dying.stdout.trim().split('\n').map(Number)]));
});
