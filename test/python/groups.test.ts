import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { defineNotification, respond } from '../../clients/index.js';
import { releasedBuild } from '../compat/builds.js';
import { listening } from '../compat/daemons.js';
import { gate, member, Order, post } from '../services/support.js';
import { range, testClient, testDaemon } from '../support/clients.js';
import { ROOT } from '../support/processes.js';
import { until } from '../support/until.js';
import { holdsIn, inState, python } from './run.js';
import { Price, seenValues, setUp } from './services.js';

const DONE = { waiting: 0, unfinished: 0, failed: 0 };
const attempts = ({ seen }) => seen.map(({ value, delivery }) => [value, delivery.attempt]);

test('Python and TypeScript members share a group, and agree on the id of a job', async (context) => {
  const { url, node, py, counts, take } = await setUp(context);
  await py.run('on(Order, hold)');
  await take('group="billing", concurrency=3');
  const release = gate();
  const other = await member(url, { concurrency: 2, handle: () => release });
  const audit = await member(url, { group: 'audit' });
  await post(node, range(300));
  await until(() => py.seen.length === 3 && other.seen.length === 2);
  await counts({ members: 2, waiting: 295, unfinished: 5 });
  await py.run('gate.set()');
  release.open();
  await counts(DONE);
  await until(() => audit.seen.length === 300 && py.seen.length + other.seen.length === 300);
  expect([...seenValues(py), ...other.values()].sort((a, b) => a - b)).toEqual(range(300));
  expect(py.seen.map(({ delivery }) => delivery)).toEqual(py.seen.map(({ value }) => audit.seen[value].delivery));
  expect([py.gaps, py.stderr]).toEqual([[], '']);
});

test('each way of failing is tried again, and is kept as failed with its cause after five attempts', async (context) => {
  const { node, py, groups, counts, take } = await setUp(context);
  await py.run(`
async def later(got):
    await asyncio.sleep(0)
    if got.value == "raises later" or (got.value == "recovers" and got.delivery.attempt < 3):
        raise KeyError("half \\ud800" * 100)
    if got.value == "is cancelled":
        raise asyncio.CancelledError
    return ReceiptStatus.ABORT if got.value == "aborts later" else None

def handle(got):
    see(got)
    if got.value == "raises":
        raise ValueError("no \\ud800 card")
    return ReceiptStatus.FAIL if got.value == "fails" else later(got)

on(Order, handle)`);
  await take('group="billing"');
  const failing = ['raises', 'fails', 'raises later', 'aborts later', 'is cancelled'];
  await post(node, [...failing, 'recovers']);
  await counts({ ...DONE, failed: 5 });
  await until(() => py.seen.length === 28);
  const deliveriesOf = (name) => py.seen.filter(({ value }) => value === name).map(({ delivery }) => delivery);
  const [{ id }] = deliveriesOf('recovers');
  expect(deliveriesOf('recovers')).toEqual([1, 2, 3].map((attempt) => ({ attempt, id })));
  const failed = await groups.find('billing').queue.listFailed(0, 10);
  expect(failed.map(({ stored }) => stored.cause)).toEqual([
    'ValueError: no ? card',
    'a recipient answered Fail',
    expect.stringMatching(/^KeyError: .{290}$/),
    'a recipient answered Abort',
    'a handler was cancelled',
  ]);
});

test('jobs wait while no handler takes their type, and one that does not decode fails', async (context) => {
  const { node, py, counts, take } = await setUp(context);
  await py.run('outgoing = OutgoingBridge(link, [Order])');
  await take('group="billing"');
  await post(node, range(3));
  await py.run('await link.flush()');
  await counts({ members: 1, waiting: 3 });
  await py.run('on(Order, see)');
  await counts(DONE);
  await py.run('await incoming.drain(); Order = message_type("Order", GeoEvent)');
  expect(attempts(py)).toEqual(range(3).map((value) => [value, 1]));
  await take('group="billing"');
  await post(node, [3]);
  await counts({ ...DONE, failed: 1 });
  expect((await until(() => py.gaps[0])).reason).toBe('undecodable');
});

test('under a concurrency the rest waits at the daemon, where values are replaced, and the link flows on', async (context) => {
  const { url, wire, node, py, take } = await setUp(context);
  await py.run('on(Order, hold); on(Price, see); IncomingBridge(link, [Price])');
  await take('concurrency=2');
  await post(node, range(5));
  for (const value of ['old', 'new']) {
    node.send(new Order(value, { distinct: true }));
    await node.link.flush();
  }
  await until(() => py.seen.length === 2);
  await post(await testClient(url, { sends: [Price] }), ['passes'], Price);
  await until(() => py.seen.length === 3);
  wire.cut();
  await inState(py, 'reconnecting');
  wire.mend();
  await py.run('await link.flush(); gate.set()');
  await until(() => py.seen.length >= 7);
  expect([seenValues(py), py.gaps, py.seen[0].delivery]).toEqual([[0, 1, 'passes', 2, 3, 4, 'new'], [], null]);
});

test('drain waits for what is unfinished, and leaves the rest to others as first attempts', async (context) => {
  const { url, node, py, counts, take } = await setUp(context);
  await py.run('on(Order, hold)');
  await take('group="billing", concurrency=2');
  await post(node, range(6));
  await until(() => py.seen.length === 2);
  await py.run('draining = asyncio.create_task(incoming.drain()); await link.flush(); assert not draining.done()');
  await py.run('gate.set(); await draining; await link.close()');
  await counts({ members: 0, waiting: 4, unfinished: 0 });
  const next = await member(url);
  await counts(DONE);
  expect([...attempts(py), ...attempts(next)]).toEqual(range(6).map((value) => [value, 1]));
});

test('a job that comes as its bridge closes is handed back, and a plain bridge drains too', async (context) => {
  const { url, node, py, counts, take } = await setUp(context);
  await take('group="billing", concurrency=5');
  await post(node, range(5));
  await py.run('remove = on(Order, lambda got: (see(got), incoming.close()))');
  await counts({ members: 0, waiting: 4, unfinished: 0 });
  const next = await member(url);
  await counts(DONE);
  expect(attempts(next)).toEqual([1, 2, 3, 4].map((value) => [value, 1]));
  await py.run('remove(); on(Order, hold)');
  await take('');
  await post(node, ['plain']);
  await until(() => py.seen.length === 2);
  await py.run('draining = asyncio.create_task(incoming.drain()); await link.flush(); assert not draining.done()');
  await py.run('gate.set(); await draining');
});

test.for(['after', 'during', 'unheard, before'])('work that ends %s a break is not repeated', async (when, context) => {
  const { wire, node, py, counts, take } = await setUp(context, { silenceMs: 60_000 });
  await py.run('on(Order, hold)');
  await take('group="billing", concurrency=3');
  await post(node, range(8));
  await until(() => py.seen.length === 3);
  const finish = () => py.run('gate.set(); await incoming._work.until_idle(); await asyncio.sleep(0)');
  if (when === 'unheard, before') {
    wire.darken();
    await finish();
  }
  wire.cut();
  await inState(py, 'reconnecting');
  if (when === 'during') await finish();
  wire.mend();
  await py.run('await link.flush(); gate.set()');
  await counts(DONE);
  await py.run('await incoming.drain()');
  expect([attempts(py), py.gaps]).toEqual([range(8).map((value) => [value, 1]), []]);
});

test('what a handler has sent reaches the daemon before its job counts as done', async (context) => {
  const { daemon, node, py, groups, counts, take } = await setUp(context);
  await py.run('OutgoingBridge(link, [Price]); on(Order, lambda _: [send(Price("x" * 100_000)) for _ in range(10)])');
  await take('group="billing"');
  const { queue } = groups.find('billing');
  const { intake } = [...daemon.hub.sessions.values()].find(({ owner }) => owner.callsign === 'PYTHON');
  const finish = queue.finish.bind(queue);
  const receivedCounts = [];
  queue.finish = (...args) => [receivedCounts.push(intake.receivedCount), finish(...args)];
  await post(node, [1]);
  await counts(DONE);
  expect(receivedCounts).toEqual([10]);
});

test('a member hears that its group was lost or deleted, and does not make a deleted one again', async (context) => {
  const { daemon, wire, node, py, take } = await setUp(context);
  await py.run('on(Order, hold)');
  await take('group="billing", concurrency=2');
  await post(node, ['begun']);
  await until(() => py.seen.length === 1);
  await node.link.close();
  await daemon.close();
  const next = await testDaemon({ port: daemon.port });
  await until(() => py.gaps.some(({ message }) => message.includes("'billing' was made anew")));
  const sender = await testClient(next.url('ws'), { sends: [Order] });
  await post(sender, ['anew']);
  await until(() => py.seen.length === 2);
  await next.hub.core.groups.delete('billing');
  await until(() => py.gaps.at(-1).reason === 'refused');
  wire.cut();
  await inState(py, 'reconnecting');
  wire.mend();
  await py.run('gate.set(); await link.flush()');
  sender.send(new Order('for the group'));
  sender.send(new Order('addressed', { to: 'PYTHON' }));
  await until(() => py.seen.length === 3);
  await py.run('await incoming.drain()');
  expect([seenValues(py), next.hub.core.groups.isEmpty]).toEqual([['begun', 'anew', 'addressed'], true]);
});

test('bad options are refused with the cause, and leave nothing behind', async (context) => {
  const { url, py, take } = await setUp(context);
  for (const [options, code, message] of [
    ['concurrency=0', 'BAD_ARGUMENT', 'from 1 to 10000'],
    ['concurrency=1.5', 'BAD_ARGUMENT', 'whole number'],
    ['group=""', 'BAD_ARGUMENT', 'group is empty'],
    ['group="g" * 200', 'TOO_LARGE', 'group name'],
    ['group="g", area=Area(radius_m=1)', 'BAD_ARGUMENT', 'cannot have an area'],
  ])
    await expect(take(options)).rejects.toMatchObject({ code, message: expect.stringContaining(message) });
  await member(url, { types: [Order, Price] });
  await expect(take('group="billing"')).rejects.toThrow('lacks "Price"');
  await expect(py.run(`other = await connect("${url}"); IncomingBridge(other, [Order])`)).rejects.toThrow(
    'cannot share a type',
  );
});

test('a daemon of the first release is refused with the advice to upgrade, also after a reconnection', async (context) => {
  const { daemon, py, take } = await setUp(context);
  await take('group="billing"');
  await daemon.close();
  await listening(releasedBuild(context).emesary(['serve', '--port', String(daemon.port)]));
  const refusal = { code: 'VERSION_MISMATCH', message: expect.stringContaining('upgrade it') };
  await until(() => py.gaps.some(({ reason, message }) => reason === 'refused' && message.includes('upgrade it')));
  await expect(py.run('await link.flush()')).rejects.toMatchObject(refusal);
  await py.run('await incoming.drain()');
  for (const options of ['group="billing"', 'concurrency=2'])
    await expect(take(options)).rejects.toMatchObject(refusal);
  await take('');
  await holdsIn(py, 'not list(link._lanes)');
});

test("the manual's worker runs as printed, and drains on SIGTERM", async (context) => {
  const daemon = await testDaemon();
  const PriceQuery = defineNotification('PriceQuery');
  const node = await testClient(daemon.url(), { sends: [Order, Price], receives: [PriceQuery] });
  const release = gate();
  respond(node.transmitter, PriceQuery, Price, ({ headers }) => release.then(() => `250 ${headers.trace}`));
  const [, [, example]] = readFileSync(`${ROOT}docs/python.md`, 'utf8').matchAll(/```python\n(.*?)```/gs);
  const worker = python(context, ['-c', example, daemon.url('ws')]);
  const group = await until(() => daemon.hub.core.groups.find('billing'));
  node.send(new Order({ sku: 'tea' }, { headers: { trace: 't1' } }));
  await until(() => node.received.length === 1);
  worker.child.kill('SIGTERM');
  release.open();
  expect(await worker.exited).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^\S+\.1 250 t1\n$/),
    stderr: '',
  });
  expect(group.counts).toMatchObject(DONE);
});
