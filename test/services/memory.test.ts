import { expect, test } from 'vitest';
import { range, testClient, testDaemon } from '../support/clients.js';
import { until } from '../support/until.js';
import { describeGroups } from './group-suite.js';
import { member, Order, post } from './support.js';

describeGroups('memory', testDaemon);

test('members get a gap when the daemon has lost their group, and then what was sent meanwhile', async () => {
  const daemon = await testDaemon();
  const one = await member(daemon.url('ws'));
  const sender = await testClient(daemon.url('ws'), { sends: [Order] });
  await daemon.close();
  for (const number of range(3)) sender.send(new Order(number));
  await testDaemon({ port: daemon.port });
  await until(() => one.seen.length === 3);
  expect([one.values(), one.gaps]).toMatchObject([
    range(3),
    [{ reason: 'restart', message: expect.stringMatching(/"billing"/) }],
  ]);
});

test('groups in memory leave half of the budget to the rest', async () => {
  const daemon = await testDaemon({ memoryBytes: 1_000_000, historyBytes: 0 });
  await (await member(daemon.url('ws'))).link.close();
  const sender = await testClient(daemon.url('ws'), { sends: [Order] });
  await post(sender, ['x'.repeat(600_000)]);
  await expect(post(sender, ['more'])).rejects.toMatchObject({
    code: 'GROUP_FULL',
    message: expect.stringMatching(/memoryBytes/),
  });
});

test('daemons that are only peers refuse a group, with the cure', async () => {
  const other = await testDaemon();
  const daemon = await testDaemon({ peer: other.url('ws') });
  await expect(member(daemon.url())).rejects.toThrow('run one daemon, or give every daemon --nats');
});

test('a daemon that keeps groups refuses a peer', async () => {
  const daemon = await testDaemon();
  await member(daemon.url());
  await testDaemon({ peer: daemon.url('ws') });
  await until(() => daemon.hub.core.counters.refusals.has('REFUSED'));
  expect(daemon.mesh.links.size).toBe(0);
});

test('there is a limit to the number of groups', async () => {
  const daemon = await testDaemon({ maxGroups: 1 });
  await member(daemon.url());
  await expect(member(daemon.url(), { group: 'second' })).rejects.toThrow('maxGroups is 1');
});
