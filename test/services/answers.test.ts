// A sender is told the truth about each notification, however flushes, refusals, reconnections and restarts fall.
import { expect, test } from 'vitest';
import { counts, groupOf, senderOn } from '../nats/groups.js';
import { jetStream } from '../nats/jetstream.js';
import { range, testClient, testDaemon } from '../support/clients.js';
import { until } from '../support/until.js';
import { scratchFolder } from './disk-support.js';
import { countsOf, cutOff, fateOf, member, Order, post, Refund } from './support.js';

async function setUp(options) {
  const daemon = await testDaemon(options);
  await makeGroup(daemon);
  return { daemon, sender: await testClient(daemon.url('ws'), { sends: [Order] }) };
}

test('of several open flushes, each that waits for a refused notification rejects, and no earlier one', async () => {
  const { sender } = await setUp({ groupBytes: 10_000, data: scratchFolder() });
  const values = ['fits', 'fits too', 'x'.repeat(20_000), 'later'];
  const fates = await Promise.all(values.map((value) => fateOf(post(sender, [value]))));
  expect([fates, await fateOf(post(sender, ['afterwards']))]).toEqual([['ok', 'ok', 'GROUP_FULL', 'GROUP_FULL'], 'ok']);
});

test('what was refused is not taken after a restart that has made room', async () => {
  const data = scratchFolder();
  const { daemon, sender } = await setUp({ data, groupBytes: 1000 });
  expect(await fateOf(post(sender, ['x'.repeat(2000)]))).toBe('GROUP_FULL');
  await daemon.close();
  const next = await testDaemon({ data, port: daemon.port });
  await sender.link.flush();
  expect([countsOf(next).waiting, sender.undelivered.length]).toEqual([0, 1]);
});

test('a refusal that a restart has cut off is given again', async () => {
  const options = { data: scratchFolder(), groupBytes: 1000 };
  const { daemon, sender } = await setUp(options);
  // The answers of this connection never arrive.
  sender.link.handleControl = () => {};
  const fate = fateOf(post(sender, ['x'.repeat(2000), 'small']));
  await until(() => countsOf(daemon).waiting === 1);
  await daemon.close();
  await until(() => sender.link.state === 'reconnecting');
  delete sender.link.handleControl;
  const next = await testDaemon({ ...options, port: daemon.port });
  expect([await fate, countsOf(next).waiting, sender.undelivered.length]).toEqual(['GROUP_FULL', 1, 1]);
});

test('refusals that come late from JetStream all reach a sender that has reconnected', async (context) => {
  const system = await jetStream(context);
  const { daemon, sender } = await setUp({ ...system.settings(), lifetimeMs: 3000, memoryBytes: 4_000_000 });
  await system.servers[0].kill();
  // The first ones wait for JetStream, and the last are refused at once.
  for (const _ of range(15)) sender.send(new Order('x'.repeat(90_000)));
  await until(() => daemon.hub.sessions.get(sender.link.origin).intake.receivedCount === 15);
  await (await cutOff(sender))();
  expect(await fateOf(sender.link.flush())).toBe('STORE_FAILED');
  expect(sender.undelivered.reduce((sum, { count }) => sum + count, 0)).toBe(15);
});

const makeGroup = async (daemon) => (await member(daemon.url('ws'))).link.close();

test('a flush does not resolve for a refusal that a broken connection lost', async () => {
  const daemon = await testDaemon({ groupBytes: 2000 });
  await makeGroup(daemon);
  const sender = await senderOn(daemon.url('ws'));
  const { link } = sender;
  // The path from the daemon dies first.
  const lost = [];
  link.handleControl = (item) => item.refusal && lost.push(item);
  const fates = [];
  for (const index of range(2)) {
    sender.send(new Order('x'.repeat(3000)));
    fates.push(fateOf(link.flush()));
    await until(() => lost.length > index);
  }
  const restore = await cutOff(sender);
  delete link.handleControl;
  await restore();
  expect([await Promise.all(fates), countsOf(daemon).waiting]).toEqual([['GROUP_FULL', 'GROUP_FULL'], 0]);
});

test('a flush does not resolve for what only a daemon that has gone had', async (context) => {
  const system = await jetStream(context);
  const settings = system.settings();
  const first = await testDaemon(settings);
  await makeGroup(first);
  const sender = await senderOn(first.url('ws'), { queueBytes: 100_000 });
  await system.servers[0].kill();
  for (const index of range(30)) {
    sender.send(new Order(`${index} ${'x'.repeat(10_000)}`));
    await until(() => sender.link.outbox.isSettled);
  }
  const fate = fateOf(sender.link.flush());
  const restore = await cutOff(sender);
  await first.close();
  await system.start();
  const second = await testDaemon({ ...settings, port: first.port });
  await until(() => groupOf(second));
  await restore();
  expect(await fate).toBe('CONNECTION_LOST');
});

test('a full JetStream lets members work off what waits, after a hand-back', async (context) => {
  const config = `jetstream { store_dir: "${scratchFolder()}", max_file_store: 34000000 }`;
  const system = await jetStream(context, { config });
  const daemon = await testDaemon(system.settings());
  const types = [Order, Refund];
  await (await member(daemon.url('ws'), { types })).link.close();
  const sender = await senderOn(daemon.url('ws'), { sends: types });
  await post(sender, ['refund'], Refund);
  // It has no recipient for Refund yet, so the daemon holds that one, and hands it back when the member goes.
  const old = await member(daemon.url('ws'), { types, handle: null });
  old.transmitter.register({ types: [Order], receive: () => new Promise(() => {}) });
  await until(() => groupOf(daemon).parked.count === 1);
  while ((await fateOf(post(sender, ['x'.repeat(900_000)]))) === 'ok');
  await old.link.close();
  const next = await member(daemon.url('ws'), { types });
  await until(() => next.seen.length > 10);
  expect(sender.undelivered).toMatchObject([{ code: 'STORE_FAILED' }]);
});

test('JetStream gives a notification the same answer when it is offered again', async (context) => {
  const system = await jetStream(context);
  const settings = { ...system.settings(), groupBytes: 5000 };
  const first = await testDaemon(settings);
  await makeGroup(first);
  const [lucky, unlucky] = [await senderOn(first.url('ws')), await senderOn(first.url('ws'))];
  await post(lucky, ['a'.repeat(3000)]);
  expect(await fateOf(post(unlucky, ['b'.repeat(3000)]))).toBe('GROUP_FULL');
  const [restoreLucky, restoreUnlucky] = [await cutOff(lucky), await cutOff(unlucky)];
  await first.close();
  const second = await testDaemon({ ...settings, port: first.port });
  await until(() => groupOf(second));
  await restoreLucky();
  expect(await fateOf(lucky.link.flush())).toBe('ok');
  const one = await member(second.url('ws'));
  await counts(second, { waiting: 0, unfinished: 0 });
  await restoreUnlucky();
  await fateOf(unlucky.link.flush());
  await counts(second, { waiting: 0, unfinished: 0 });
  expect(one.values().map((value) => value[0])).toEqual(['a']);
});
