// Members that are refused, away, or wired in a way that could lose or double their work.
import { expect, test, vi } from 'vitest';
import { IncomingBridge, request } from '../../clients/index.js';
import { bridge, range, settle, testClient, testDaemon } from '../support/clients.js';
import { until } from '../support/until.js';
import { countsOf, cutOff, fateOf, member, Order, post, Refund } from './support.js';

test('every flush rejects while a new member is refused, and none once it has joined', async () => {
  const daemon = await testDaemon();
  await member(daemon.url());
  const { link, transmitter } = await testClient(daemon.url());
  new IncomingBridge(link, [Refund], { transmitter, group: 'billing' });
  const fates = [await fateOf(link.flush()), await fateOf(link.flush())];
  await daemon.hub.core.groups.change('billing', ['Refund']);
  expect([...fates, await fateOf(link.flush()), countsOf(daemon).members]).toEqual(['REFUSED', 'REFUSED', 'ok', 2]);
});

test('a group that is deleted while a member is away stays deleted', async () => {
  const daemon = await testDaemon();
  const one = await member(daemon.url('ws'));
  const comeBack = await cutOff(one);
  await daemon.hub.core.groups.delete('billing');
  await comeBack();
  await until(() => one.gaps.length > 0);
  expect([daemon.hub.core.groups.isEmpty, one.gaps]).toMatchObject([
    true,
    [{ message: expect.stringMatching(/has been deleted/) }],
  ]);
});

test('the failure of an attempt that was given up is not taken for that of the next', async () => {
  const daemon = await testDaemon({ silenceMs: 2000, groupRetryMs: 0 });
  const ends = [];
  const handle = () => new Promise((resolve) => ends.push(resolve));
  const one = await member(daemon.url('ws'), { concurrency: 5, handle });
  await post(await testClient(daemon.url('ws'), { sends: [Order] }), [1]);
  await until(() => ends.length === 1);
  const comeBack = await cutOff(one);
  await until(() => countsOf(daemon).unfinished === 0);
  await comeBack();
  await until(() => ends.length === 2);
  ends[0]('Fail');
  for (const _ of range(3)) await settle(one);
  expect([countsOf(daemon).unfinished, one.seen.map(({ delivery }) => delivery.attempt)]).toEqual([1, [1, 2]]);
});

test("a member's own request is no handler of the reply's type", async () => {
  const daemon = await testDaemon();
  const one = await member(daemon.url(), { types: [Refund], sends: [Order], handle: null });
  await post(await testClient(daemon.url(), { sends: [Refund], receives: [Order] }), range(3), Refund);
  expect(await fateOf(request(one.transmitter, new Order(1), Refund, { timeoutMs: 200 }))).toBe('TIMEOUT');
  expect(countsOf(daemon).waiting).toBe(3);
});

test('a transmitter that sends to its own group is warned, and another on its link is not', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => undefined);
  const daemon = await testDaemon();
  const one = await member(daemon.url());
  await post(bridge(one.link, { sends: [Order] }), ['follow-up']);
  await until(() => one.seen.length === 1);
  const earlierCount = warn.mock.calls.length;
  bridge(one.link, { sends: [Order], transmitter: one.transmitter });
  const warnings = warn.mock.calls.map(([, text]) => text);
  warn.mockRestore();
  expect([earlierCount, warnings]).toEqual([0, [expect.stringContaining('send from another transmitter')]]);
});

test('a full memory is blamed on the group that holds the most', async () => {
  const daemon = await testDaemon({ memoryBytes: 1_000_000, historyBytes: 0 });
  await (await member(daemon.url('ws'), { group: 'forgotten', types: [Refund] })).link.close();
  await member(daemon.url('ws'));
  const sender = await testClient(daemon.url('ws'), { sends: [Order, Refund] });
  await post(sender, ['x'.repeat(600_000)], Refund);
  await expect(post(sender, [1])).rejects.toThrow('"forgotten" holds the most');
});
