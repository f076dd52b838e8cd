import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { formatStatus } from '../../daemon/status/format-status.js';
import { gate, member, Order, post, Refund, worker } from '../services/support.js';
import { call, scratchFile, statusOf } from '../support/access.js';
import { range, testClient, testDaemon } from '../support/clients.js';
import { until } from '../support/until.js';
import { failedIn } from './failed-in.js';

const metricsOf = async (daemon) => (await call(daemon, '/metrics')).text.split('\n');

async function leftGroup(daemon, options) {
  await (await member(daemon.url(), options)).link.close();
  await until(() => daemon.hub.core.groups.all().every(({ counts }) => counts.members === 0));
}

test('a type that a group takes is not unheard, and work with no member is a finding until one comes', async () => {
  const daemon = await testDaemon();
  await leftGroup(daemon, { types: [Order, Refund] });
  expect((await statusOf(daemon)).groups).toMatchObject([{ name: 'billing', findings: [] }]);
  await post(await testClient(daemon.url(), { sends: [Order] }), range(3));
  const status = await statusOf(daemon);
  expect(status).toMatchObject({
    store: { kind: 'memory', fault: null },
    groups: [{ types: ['Order', 'Refund'], members: 0, waiting: 3, findings: ['noMember'] }],
    types: [
      { type: 'Order', subscribers: 0, groups: 1, unheard: 0, finding: null },
      { type: 'Refund', groups: 1, finding: null },
    ],
  });
  expect(formatStatus(status)).toMatch(/billing +0 +3 +0 +0 +\d+ +Order, Refund +work but no member/);
  expect(await metricsOf(daemon)).toEqual(
    expect.arrayContaining(['emesary_store_info{kind="memory"} 1', 'emesary_group_waiting{group="billing"} 3']),
  );

  const release = gate();
  const one = await member(daemon.url(), { types: [Order, Refund], concurrency: 2, handle: () => release });
  await until(() => one.seen.length === 2);
  expect(await statusOf(daemon)).toMatchObject({
    totals: { delivered: 2 },
    groups: [{ members: 1, waiting: 1, unfinished: 2, findings: [] }],
    types: [{ finding: null }, { type: 'Refund', finding: 'neverSent' }],
  });
  release.open();
});

test('a type that a group has from an earlier run is not said to be never sent', async () => {
  const data = join(dirname(scratchFile('unused')), 'data');
  const first = await testDaemon({ data });
  await leftGroup(first);
  await post(await testClient(first.url(), { sends: [Order] }), [1]);
  await first.close();
  const daemon = await testDaemon({ data });
  const one = await member(daemon.url());
  await member(daemon.url(), { group: 'new', types: [Refund] });
  await until(() => one.seen.length === 1);
  const { store, types } = await statusOf(daemon);
  const findings = Object.fromEntries(types.map(({ type, finding }) => [type, finding]));
  expect([store.kind, findings]).toEqual(['disk', { Order: null, Refund: 'neverSent' }]);
});

test.each([
  ['groupBytes', { groupBytes: 100_000 }],
  ['memoryBytes', { memoryBytes: 200_000, historyBytes: 0 }],
])('a group is said to be nearly full before %s refuses anything', async (limit, settings) => {
  const daemon = await testDaemon(settings);
  await leftGroup(daemon);
  const sender = await testClient(daemon.url('ws'), { sends: [Order] });
  await post(sender, ['x'.repeat(60_000)]);
  expect((await statusOf(daemon)).groups[0].findings).toEqual(['noMember']);
  await post(sender, ['x'.repeat(25_000)]);
  expect(formatStatus(await statusOf(daemon))).toMatch(new RegExp(`8\\d% full \\(${limit}\\)`));
});

test('a cut list keeps the groups that have a finding, and the metrics have them all, as text', async () => {
  const daemon = await testDaemon({ groupRetryMs: 0 });
  await member(daemon.url(), { group: 'a"\n\u001b', types: [Refund] });
  await failedIn(daemon, [new Order(1)]);
  const status = (await call(daemon, '/v1/status?limit=1')).json;
  expect(formatStatus(status)).toMatch(/Groups \(1 of 2.*\n.*\n +billing .* has failed notifications/);
  expect((await metricsOf(daemon)).filter((line) => line.startsWith('emesary_group_failed'))).toEqual([
    'emesary_group_failed{group="a\\"\\\\u000a\\\\u001b"} 0',
    'emesary_group_failed{group="billing"} 1',
  ]);
});

test("a link's backlog and subscriptions include its lanes", async () => {
  const daemon = await testDaemon();
  const release = gate();
  await testClient(daemon.url());
  const slow = await worker(daemon.url(), {
    callsign: 'SLOW',
    receives: [Refund],
    concurrency: 1,
    handle: () => release,
  });
  await post(await testClient(daemon.url('ws'), { sends: [Order] }), Array(300).fill('x'.repeat(100)));
  await until(() => slow.seen.length === 1);
  const { links, totals } = (await call(daemon, '/v1/status?limit=1')).json;
  expect(links).toMatchObject([{ callsign: 'SLOW', subscriptions: ['Refund', 'Order'], subscriptionCount: 2 }]);
  const metric = Number((await metricsOf(daemon)).find((line) => /^emesary_backlog_items/.test(line)).split(' ')[1]);
  expect(Math.min(links[0].backlogItems, metric)).toBeGreaterThan(200);
  expect(Math.min(links[0].backlogBytes, totals.backlogBytes)).toBeGreaterThan(20_000);
  release.open();
});

test('the status of a daemon that knows no groups prints with no word of them', async () => {
  const daemon = await testDaemon();
  await testClient(daemon.url(), { receives: [Order] });
  const older = JSON.parse(JSON.stringify(await statusOf(daemon)), (key, value) =>
    key === 'groups' || key === 'store' ? undefined : value,
  );
  expect(formatStatus(older)).toContain('wanted but never sent');
  expect(formatStatus(older)).not.toMatch(/group|undefined/i);
});

test('a daemon that cannot keep groups, or has no store yet, does not claim that there are none', async () => {
  const other = await testDaemon();
  const peer = await testDaemon({ peer: other.url() });
  expect(formatStatus(await statusOf(peer))).toMatch(/groups are refused: .*--nats/);
  const daemon = await testDaemon();
  daemon.hub.core.groups.use(undefined);
  expect(formatStatus(await statusOf(daemon))).toContain('has yet to reach');
  for (const path of ['/v1/groups', '/v1/groups/failed?group=billing'])
    expect(await call(daemon, path)).toMatchObject({ status: 503, json: { code: 'UNREACHABLE' } });
});

test('a page of failed notifications is bounded in bytes as well as in number', async () => {
  const daemon = await testDaemon({ groupRetryMs: 0 });
  await failedIn(
    daemon,
    range(3).map(() => new Order('x'.repeat(600_000))),
  );
  const page = async (query) => {
    const { failed, next } = (await call(daemon, `/v1/groups/failed?group=billing${query}`)).json;
    return [failed.map(({ ticket }) => ticket), next];
  };
  expect([await page(''), await page('&after=2'), await page('&limit=1')]).toEqual([
    [[1, 2], 2],
    [[3], null],
    [[1], 1],
  ]);
});

test('a bad request about a group is answered with the cure, and changes nothing', async () => {
  const daemon = await testDaemon();
  await member(daemon.url());
  for (const [path, body, status, cure] of [
    ['?group=biling', undefined, 404, '`emesary groups` lists them'],
    ['/delete?group=biling', '', 404, '`emesary groups` lists them'],
    ['/delete', '', 400, 'add ?group=NAME'],
    ['/delete?group=billing&group=other', '', 400, 'twice'],
    ['/retry?group=billing&ticket=1', '', 400, 'is no query parameter'],
    ['/failed?group=billing&limit=0', undefined, 400, 'from 1 to 1000'],
    ['/change?group=billing', 'Order', 400, 'not JSON'],
    ['/change?group=billing', '{"types":[]}', 400, 'at least one type'],
    ['/change?group=billing', '{"types":["A",1]}', 400, 'no list of type names'],
    ['/change?group=billing', '{"types":[""]}', 400, 'type name is empty'],
    ['/change?group=billing', `{"types":["${'x'.repeat(2000)}"]}`, 413, 'maxNameBytes'],
  ]) {
    const answer = await call(daemon, `/v1/groups${path}`, { body });
    expect([answer.status, answer.json.message], path).toEqual([status, expect.stringContaining(cure)]);
  }
  expect((await call(daemon, '/v1/groups')).json.groups).toMatchObject([{ types: ['Order'], formerTypes: [] }]);
});
