// A sender is told the truth about each notification, however flushes, refusals, reconnections and restarts fall.
import { expect, test } from 'vitest';
import { jetStream } from '../nats/jetstream.js';
import { range, testClient, testDaemon } from '../support/clients.js';
import { until } from '../support/until.js';
import { scratchFolder } from './disk-support.js';
import { countsOf, cutOff, fateOf, member, Order, post } from './support.js';

async function setUp(options) {
  const daemon = await testDaemon(options);
  await (await member(daemon.url('ws'))).link.close();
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
