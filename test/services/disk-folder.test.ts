import { copyFileSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { defineNotification } from '../../clients/index.js';
import { resolveSettings } from '../../daemon/settings/resolve.js';
import { fromOptions } from '../../daemon/settings/sources.js';
import { Kind } from '../../proto/wire/entry.js';
import { range, testClient, testDaemon } from '../support/clients.js';
import { ROOT } from '../support/processes.js';
import { until } from '../support/until.js';
import { contentsOf, scratchFolder } from './disk-support.js';
import { member, Order, post } from './support.js';

const GOLDEN = join(ROOT, 'test/fixtures/data-folder-1');
const PAGE_BYTES = 4096;

function goldenCopy(spoil = (bytes) => bytes) {
  const folder = scratchFolder();
  copyFileSync(join(GOLDEN, 'emesary-format'), join(folder, 'emesary-format'));
  writeFileSync(join(folder, 'data.mdb'), spoil(gunzipSync(readFileSync(join(GOLDEN, 'data.mdb.gz')))));
  return folder;
}

async function expectRefused(data, why) {
  const before = contentsOf(data);
  const error = await testDaemon({ data }).catch((thrown) => thrown);
  expect(error).toMatchObject({ code: 'BAD_FILE', message: expect.stringContaining(why) });
  expect(error.message).toContain(data);
  expect(contentsOf(data)).toEqual(before);
}

test('a folder of format 1 opens with its jobs, history and marks', async () => {
  const daemon = await testDaemon({ data: goldenCopy(), silenceMs: 1000 });
  const { groups, router } = daemon.hub.core;
  const history = router.histories.select(0, () => true);
  const textOf = (entry) => (entry.kind === Kind.Lost ? 'a mark' : Buffer.from(entry.payload().rest()).toString());
  expect(history.map((entry) => [entry.stream.callsign, entry.stream.type, entry.tally, textOf(entry)])).toEqual([
    ['shop', 'Order', 1, expect.stringContaining('done')],
    ['shop', 'Order', 2, expect.stringContaining('failed')],
    ['kiosk', 'Order', 1, expect.stringContaining('begun')],
    ['web', 'Order', 1, expect.stringContaining('waiting')],
    ['web', 'Order', 2, expect.stringMatching(/also.*waiting/s)],
    ['noisy', 'Flood', 1, 'a mark'],
  ]);
  const [earlierId] = router.histories.inherited.keys();
  expect(history.map(({ extras }) => extras.receipt.daemonId)).toEqual(Array(6).fill(earlierId));

  const group = groups.find('billing');
  expect([group.queue.definition.types, group.counts]).toMatchObject([['Order'], { waiting: 3, failed: 1 }]);
  expect(await group.queue.listFailed(0, 10)).toMatchObject([{ stored: { type: 'Order', cause: 'no database' } }]);
  await group.queue.retryFailed();
  const one = await member(daemon.url('ws'));
  await until(() => group.counts.bytes === 0);
  const seen = one.seen.map(({ callsign, value, delivery, headers }) => [callsign, value, delivery.attempt, headers]);
  expect(seen.sort(([a], [b]) => a.localeCompare(b))).toEqual([
    ['kiosk', 'begun', 3, {}],
    ['shop', 'failed', 1, {}],
    ['web', 'waiting', 1, { traceparent: 'abc' }],
    ['web', { also: 'waiting' }, 1, {}],
  ]);
});

test.each([
  ['a newer format', (data) => writeFileSync(join(data, 'emesary-format'), '2\n'), 'it has format 2'],
  ['no version', (data) => writeFileSync(join(data, 'emesary-format'), ''), 'holds no version'],
  ['files of another program', (data) => rmSync(join(data, 'emesary-format')), 'it holds "data.mdb"'],
  ['no data file', (data) => rmSync(join(data, 'data.mdb')), 'data.mdb is missing'],
])('a folder with %s is refused and left untouched', async (_, change, why) => {
  const data = goldenCopy();
  change(data);
  await expectRefused(data, why);
});

test.each([
  ['is empty', (bytes) => bytes.subarray(0, 0), 'it is cut short'],
  ['ends after its headers', (bytes) => bytes.subarray(0, 2 * PAGE_BYTES), 'it is cut short'],
  ['is text', () => 'hello\n'.repeat(10_000), 'its header is wrong'],
  ['has lost its second header', (bytes) => bytes.fill(0, PAGE_BYTES, 2 * PAGE_BYTES), 'its header is wrong'],
  ['has lost its pages', (bytes) => bytes.fill(0xff, 2 * PAGE_BYTES), 'its page'],
  ['has nonsense for records', (bytes) => replaceAll(bytes, '\n\x07billing', '\n\x7fbilling'), 'it is damaged'],
])('a data file that %s is refused', async (name, spoil, why) => {
  const data = goldenCopy(spoil);
  // Only this one gets as far as LMDB, which keeps its readers in a file.
  if (name.includes('records')) await expect(testDaemon({ data })).rejects.toThrow(why);
  else await expectRefused(data, why);
});

function replaceAll(bytes, text, by) {
  return Buffer.from(bytes.toString('latin1').replaceAll(text, by), 'latin1');
}

test('a file is no folder', async () => {
  await expect(testDaemon({ data: join(goldenCopy(), 'data.mdb') })).rejects.toThrow('name a folder');
});

test('of daemons that start together on a long path one gets the folder, and an orderly stop frees it', async () => {
  const data = join(scratchFolder(), process.platform === 'linux' ? 'long'.repeat(40) : 'x', 'new.folder');
  const results = await Promise.allSettled(range(3).map(() => testDaemon({ data })));
  const refusals = results.flatMap(({ reason }) => reason?.message ?? []);
  expect(refusals).toEqual(Array(2).fill(expect.stringContaining('another daemon has it open')));
  await results.find(({ value }) => value).value.close();
  expect(readdirSync(data).sort()).toEqual(['data.mdb', 'emesary-format', 'lock.mdb']);
  await testDaemon({ data });
});

test('a fresh volume, and a folder whose making was interrupted, count as empty', async () => {
  const data = scratchFolder();
  mkdirSync(join(data, 'lost+found'));
  writeFileSync(join(data, 'emesary-format.new'), '');
  writeFileSync(join(data, 'data.mdb'), 'half a header');
  await testDaemon({ data });
  expect(readFileSync(join(data, 'emesary-format'), 'utf8')).toBe('1\n');
});

test('`data` in a YAML file is relative to that file', async () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'emesary.yaml'), 'data: state\n');
  const { data } = await resolveSettings(fromOptions({ config: join(folder, 'emesary.yaml') }));
  expect(data).toBe(join(folder, 'state'));
});

test('a group takes a type whose name is longer than a key of LMDB', async () => {
  const Long = defineNotification('L'.repeat(3000));
  const daemon = await testDaemon({ data: scratchFolder(), maxNameBytes: 4096 });
  const one = await member(daemon.url('ws'), { types: [Long] });
  await post(await testClient(daemon.url('ws'), { sends: [Long] }), [1], Long);
  await until(() => one.seen.length === 1);
  expect(one.values()).toEqual([1]);
});

test('space is used again once jobs are done', async () => {
  const data = scratchFolder();
  const daemon = await testDaemon({ data, historyBytes: 100_000 });
  await member(daemon.url('ws'), { concurrency: 100 });
  const sender = await testClient(daemon.url('ws'), { sends: [Order] });
  for (const _ of range(40)) {
    await post(sender, Array(50).fill('x'.repeat(10_000)));
    await until(() => daemon.hub.core.groups.find('billing').counts.bytes === 0);
  }
  // It has taken 20 MB of jobs, and as much of history.
  expect(statSync(join(data, 'data.mdb')).size).toBeLessThan(20e6);
});
