import { once } from 'node:events';
import { createServer } from 'node:http';
import protobuf from 'protobufjs';
import { expect, onTestFinished, test } from 'vitest';
import { defineNotification } from '../../clients/index.js';
import { failedIn } from '../operation/failed-in.js';
import { member, Order, post, Refund } from '../services/support.js';
import { jwt, SECRET } from '../support/access.js';
import { range, testClient, testDaemon } from '../support/clients.js';
import { emesary } from '../support/processes.js';
import { until } from '../support/until.js';
import { linesOf, saved } from './support.js';

const groupsAt =
  (url) =>
  (...args) =>
    emesary(['groups', ...args, '--url', url]).exited;

test('an operator lists a group, reads what has failed, retries it, and deletes the group', async () => {
  const daemon = await testDaemon({ groupRetryMs: 0, pathPrefix: '/bus' });
  const groups = groupsAt(`${daemon.url('http')}/bus/`);
  const name = '../a b&c\u001b[2J';
  const order = new Order({ sku: 'tea' }, { ident: 'o-1', headers: { traceparent: '00-1' } });
  await failedIn(daemon, [order], { group: name, cause: 'card\ndeclined' });
  const [listed, shown] = await Promise.all([groups(), groups('failed', name)]);
  expect(listed.stdout).toMatch(/^groups are kept in memory\n/);
  expect(listed.stdout).toMatch(/a b&c\\u001b\[2J +0 +0 +0 +1 +\d+ +Order +has failed notifications\n$/);
  expect(shown.stdout).toMatch(
    /^\d{4}-\S+Z {2}shop {2}Order {2}o-1 {2}{"sku":"tea"} {2}headers {"traceparent":"00-1"} {2}failed: .*card\\u000adeclined\n$/,
  );

  expect((await groups('retry', name)).stdout).toMatch(/^queued 1 failed notification of .* again\n$/);
  expect(await groups('failed', name)).toMatchObject({
    code: 0,
    stdout: '',
    stderr: expect.stringMatching(/no failed/),
  });
  expect(linesOf((await groups('delete', name, '--json')).stdout)).toEqual([
    { group: name, dropped: { waiting: 1, unfinished: 0, failed: 0 } },
  ]);
  const gone = await groups('retry', name);
  expect([gone.code, gone.stderr]).toEqual([2, expect.stringMatching(/no group .*`emesary groups` lists them\n$/)]);
});

test('failed --json pages through them all, ends quietly with its reader, and is a recording', async () => {
  const source = 'syntax = "proto3"; message Item { string sku = 1; }';
  const Item = defineNotification('Item', { message: protobuf.parse(source).root.lookupType('Item') });
  const daemon = await testDaemon({ groupRetryMs: 0 });
  const sent = [...range(450).map((n) => new Order(n, { headers: { n: `${n}` } })), new Item({ sku: 'tea' })];
  await failedIn(daemon, sent, { types: [Order, Item] });
  const unread = emesary(['groups', 'failed', 'billing', '--url', daemon.url()]);
  unread.child.stdout.destroy();
  const { stdout } = await groupsAt(daemon.url())('failed', 'billing', '--json', '--proto', saved('a.proto', source));
  expect(await unread.exited).toMatchObject({ code: 0, stderr: '' });
  expect(linesOf(stdout).map(({ value }) => value)).toEqual([...range(450), { sku: 'tea' }]);

  const other = await testDaemon();
  const ear = await testClient(other.url(), { receives: [Order, Item] });
  expect((await emesary(['replay', '-', '--url', other.url()], { input: stdout }).exited).code).toBe(0);
  await until(() => ear.received.length === 451);
  expect([ear.received[7], ear.received[450]]).toMatchObject([
    { callsign: 'shop', value: 7, headers: { n: '7' } },
    { value: { sku: 'tea' } },
  ]);
});

test('after a change, members may name the new types or the ones before, and nothing is lost', async () => {
  const daemon = await testDaemon();
  const url = daemon.url();
  const old = await member(url);
  const changed = await groupsAt(url)('change', 'billing', 'Refund', 'Order');
  expect(changed.stdout).toBe('"billing" takes "Order", "Refund"\nmembers may name those, or "Order"\n');
  const sender = await testClient(url, { sends: [Order, Refund] });
  await post(sender, ['refund'], Refund);
  await post(sender, ['order']);
  await until(() => old.seen.length === 1);
  await member(url);
  const next = await member(url, { types: [Order, Refund] });
  await until(() => next.seen.length === 1);
  expect([old.values(), next.values()]).toEqual([['order'], ['refund']]);
  await expect(member(url, { types: [Refund] })).rejects.toThrow('emesary groups change');
});

test('tokens from the command join and manage groups, and each refusal names the flag to use', async () => {
  const daemon = await testDaemon({ secret: SECRET });
  const groups = groupsAt(daemon.url());
  const made = emesary(['token', 'OPS', '--group', 'bill*,audit', '--manage'], { env: { EMESARY_SECRET: SECRET } });
  const token = (await made.exited).stdout.trim();
  await member(daemon.url(), { token });
  await expect(member(daemon.url(), { token, group: 'other' })).rejects.toThrow('--group');
  const results = await Promise.all([
    groups('delete', 'billing'),
    groups('delete', 'billing', '--token', jwt()),
    groups('delete', 'billing', '--token', jwt({ admin: true })),
  ]);
  expect(results.map(({ code, stderr }) => [code, stderr.match(/--\w+/g)])).toEqual(Array(3).fill([1, ['--manage']]));
  expect((await groups('delete', 'billing', '--token', token)).code).toBe(0);
});

test.each([
  [['billing'], 'is no action; use list'],
  [['delete', 'a', 'b'], 'write `emesary groups delete NAME`'],
  [['change', 'billing'], 'write `emesary groups change NAME TYPE...`'],
])('groups %j is wrong usage', async (args, cure) => {
  const daemon = await testDaemon();
  expect(await groupsAt(daemon.url())(...args)).toMatchObject({ code: 2, stderr: expect.stringContaining(cure) });
});

test('a daemon that has no such route is said to need an upgrade', async () => {
  const refusal = { code: 'BAD_URL', message: 'there is nothing at that path; check the URL and --path-prefix' };
  const server = createServer((_, response) =>
    response.writeHead(404, { 'emesary-error': refusal.code }).end(JSON.stringify(refusal)),
  );
  onTestFinished(() => void server.close());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  expect((await groupsAt(`http://127.0.0.1:${server.address().port}`)()).stderr).toMatch(/upgrade the daemon/);
});
