import { expect, test } from 'vitest';
import { connect, defineNotification, GeoEventKind, GeoEventNotification } from '../../clients/index.js';
import { inSeconds, jwt, OTHER_SECRET, SECRET } from '../support/access.js';
import { bridge, range, settle, testClient, testDaemon } from '../support/clients.js';
import { serve } from '../support/processes.js';
import { until } from '../support/until.js';
import { cable, inState, joinedPuppet, puppet } from './run.js';

const Note = defineNotification('Note');
const Reading = defineNotification('Reading', { distinct: true });
const types = [Note, Reading, GeoEventNotification];
const both = { callsign: 'NODE', sends: types, receives: types };
const { Created, Moved, Deleted } = GeoEventKind;
const geo = (kind, lat, ident) => new GeoEventNotification({ kind, position: { lat, lon: 1, altM: 0 } }, { ident });
const SHORT = { lifetimeMs: 1000, silenceMs: 1000 };

const reasons = (reports) => reports.map(({ reason }) => reason);

async function kill(daemon) {
  daemon.child.kill('SIGKILL');
  await daemon.exited;
}

/** Node is linked to the daemon directly, and Python through a cable. */
async function overCable(context, settings, moreArguments) {
  const daemon = await testDaemon(settings);
  const wire = await cable(daemon.port);
  const node = await testClient(daemon.url('ws'), both);
  const py = await joinedPuppet(context, wire.url, moreArguments);
  const change = (action, state) => () => {
    action();
    return inState(py, state);
  };
  return { daemon, node, py, cut: change(wire.cut, 'reconnecting'), mend: change(wire.mend, 'connected') };
}

test('what only a killed daemon had is offered again, both ways, and nothing comes twice', async (context) => {
  const daemon = await serve();
  const [toNode, toPython] = [await cable(daemon.port), await cable(daemon.port)];
  const node = await testClient(toNode.url, both);
  const py = await joinedPuppet(context, toPython.url);
  const pythonSends = (from) => py.run(`for n in range(${from}, ${from + 100}): send(Note(n))\nawait link.flush()`);
  await pythonSends(0);
  await until(() => node.received.length === 100);
  toNode.cut();
  await pythonSends(100);
  await kill(daemon);
  for (const number of range(100)) node.send(new Note(number));
  const second = await serve(['--port', String(daemon.port)]);
  toNode.mend();
  await until(() => py.received.length === 100 && node.received.length === 200);
  toPython.cut();
  for (const number of range(100)) node.send(new Note(100 + number));
  await settle(node);
  await kill(second);
  await serve(['--port', String(daemon.port)]);
  toPython.mend();
  await until(() => py.received.length >= 200);
  await pythonSends(200);
  await settle(node);
  expect([py.values(), node.values()]).toEqual([range(200), range(300)]);
  expect([py.gaps, py.undelivered, node.gaps, py.stderr]).toEqual([[], [], [], '']);
  expect(py.states.at(-1)).toMatchObject({ state: 'connected', resumed: false });
});

test('it moves to the next address, and takes its values along', async (context) => {
  const [first, second] = [await serve(), await serve()];
  const py = await joinedPuppet(context, [first.url('ws'), second.url('ws')]);
  await py.run('send(Reading(7)); await link.flush()');
  const node = await testClient(second.url(), both);
  await kill(first);
  await until(() => node.received.length > 0 && py.states.length === 2);
  expect([node.values(), py.states[1].url]).toEqual([[7], second.url('ws')]);
});

test('notifications of any size up to the limit cross both ways, in parts where need be', async (context) => {
  const { node, py } = await overCable(context);
  // A string's tag and length take four bytes of the payload.
  const largest = 2 ** 20 - 4;
  const sizes = [...range(30).map((step) => 65_400 + 5 * step), largest, 1, 130_900, largest];
  await py.run(`for size in ${JSON.stringify(sizes)}: send(Note("x" * size))\nawait link.flush()`);
  for (const size of sizes) node.send(new Note('x'.repeat(size)));
  await until(() => py.received.length === sizes.length && node.received.length === sizes.length);
  for (const end of [py, node]) expect(end.values().map(({ length }) => length)).toEqual(sizes);
  await py.run(`assert send(Note("x" * ${largest + 1})) is ReceiptStatus.FAIL`);
  expect([reasons(py.undelivered), py.states]).toEqual([['TOO_LARGE'], []]);
});

test('after a resume, values that ended meanwhile are withdrawn, and the others do not come twice', async (context) => {
  const { daemon, node, py, cut, mend } = await overCable(context, SHORT);
  const leaver = await testClient(daemon.url(), { callsign: 'LEAVER', sends: types });
  leaver.send(new Reading(0, { ident: 'left' }));
  // Many windows' worth, so that a checkpoint has the chance to come before the last of them.
  for (const number of range(3000)) node.send(new Reading('x'.repeat(1000), { ident: String(number) }));
  await until(() => py.received.length === 3001);
  await cut();
  node.outgoing.withdraw(Reading, '0');
  node.send(new Reading('new', { ident: '1' }));
  await Promise.all([leaver.link.close(), settle(node)]);
  await mend();
  await until(() => py.withdrawn.length >= 2);
  await py.run('await link.flush()');
  expect(py.withdrawn).toMatchObject([
    { ident: '0', reason: 'withdrawn' },
    { ident: 'left', reason: 'silent' },
  ]);
  expect(py.values().slice(3001)).toEqual(['new']);
});

test('after a resume, a Deleted from outside the area comes only for a known object', async (context) => {
  const { node, py, cut, mend } = await overCable(context, {}, 'area=Area(lat=1, lon=1, radius_m=100_000)');
  node.send(geo(Created, 1, 'created'));
  node.send(geo(Moved, 1, 'moved'));
  await until(() => py.received.length === 2);
  await cut();
  for (const ident of ['created', 'stranger', 'moved']) node.send(geo(Deleted, 1.91, ident));
  node.send(geo(Deleted, 1.89, 'inside'));
  await settle(node);
  await mend();
  await py.run('await link.flush()');
  expect(py.received.slice(2).map(({ ident }) => ident)).toEqual(['created', 'moved', 'inside']);
});

test('a bridge opened during an outage gets what was sent since', async (context) => {
  const { node, py, cut, mend } = await overCable(context);
  await py.run('incoming.close()');
  await cut();
  await py.run('IncomingBridge(link, TYPES)');
  node.send(new Note('since'));
  await settle(node);
  await mend();
  await py.run('await link.flush()');
  expect([py.values(), py.gaps]).toEqual([['since'], []]);
});

test('an outage beyond the lifetime is reported to those who lost events, and values come back after it', async (context) => {
  const { node, py, cut, mend } = await overCable(context, SHORT);
  node.send(new Reading('theirs'));
  await until(() => py.received.length === 1);
  await cut();
  await py.run('send(Note("expires")); send(Reading("ours"))');
  await expect(py.run('await link.flush()')).rejects.toMatchObject({ code: 'TIMEOUT' });
  await until(() => py.undelivered.length > 0 && py.withdrawn.length > 0);
  await mend();
  await expect(py.run('await link.flush()')).rejects.toMatchObject({ code: 'EXPIRED' });
  await py.run('await link.flush()');
  await settle(node);
  expect([py.undelivered, py.gaps, node.gaps].map(reasons)).toEqual([['EXPIRED'], [], ['history']]);
  expect([py.values(), node.values()]).toEqual([['theirs', 'theirs'], ['ours']]);
});

test('a frozen daemon is noticed by its silence', async (context) => {
  const daemon = await serve(['--silence-ms', '1000']);
  const py = await joinedPuppet(context, daemon.url('ws'));
  daemon.child.kill('SIGSTOP');
  await inState(py, 'reconnecting');
  daemon.child.kill('SIGCONT');
  await inState(py, 'connected');
  expect(py.states).toMatchObject([{ error: 'TIMEOUT' }, { resumed: true }]);
});

test('a waiting value is replaced in its place, but never across an event of its key', async (context) => {
  const { node, py } = await overCable(context);
  await py.run(`
for value, ident, distinct in [(1, "a", True), (2, "b", True), (3, "a", True), (4, "a", False), (5, "a", True)]:
    send(Note(value, ident=ident, distinct=distinct))
await link.flush()`);
  await settle(node);
  // The daemon may drop 3 for 5 in its turn.
  expect(node.values().join('')).toMatch(/^3?245$/);
});

test('a full queue refuses, and what a close leaves behind is reported', async (context) => {
  const { py, cut } = await overCable(context);
  await cut();
  await py.run('while send(Note("x" * 1_000_000)) is ReceiptStatus.PENDING: pass');
  await py.run('await link.close(); send(Note(0))');
  expect(py.undelivered).toMatchObject([
    { reason: 'QUEUE_FULL' },
    { reason: 'CLOSED', message: expect.stringMatching(/^16 of 'Note'/) },
    { reason: 'CLOSED' },
  ]);
});

test('events pushed out of what it keeps become a gap for whoever missed them', async (context) => {
  const daemon = await serve();
  const wire = await cable(daemon.port);
  const node = await testClient(wire.url, both);
  const py = await joinedPuppet(context, daemon.url('ws'));
  wire.cut();
  await py.run('for n in range(20):\n send(Note("x" * 1_000_000, ident=str(n)))\n await link.flush()');
  await kill(daemon);
  await serve(['--port', String(daemon.port)]);
  wire.mend();
  await until(() => node.received.at(-1)?.ident === '19');
  expect(node.gaps).toMatchObject([{ type: 'Note', callsign: 'PYTHON', count: 4 }]);
  expect([node.received[0].ident, node.received.length, reasons(node.gaps)]).toEqual(['4', 16, ['history']]);
});

test('a refused token or a bad address fails the first connection, with its code', async (context) => {
  const daemon = await testDaemon({ secret: SECRET });
  const py = puppet(context);
  const connectWith = (token, url = daemon.url('ws')) => py.run(`link = await connect("${url}", token="${token}")`);
  await expect(connectWith(jwt(), daemon.url('udp'))).rejects.toMatchObject({ code: 'BAD_URL' });
  await expect(connectWith(jwt({}, OTHER_SECRET))).rejects.toMatchObject({ code: 'UNAUTHORISED' });
  await expect(connectWith(jwt({ exp: inSeconds(-600) }))).rejects.toMatchObject({ code: 'TOKEN_EXPIRED' });
});

test('a refused upgrade has the code that the daemon gave', async (context) => {
  const daemon = await testDaemon({ maxLinks: 1 });
  await testClient(daemon.url());
  await expect(joinedPuppet(context, daemon.url('ws'))).rejects.toMatchObject({ code: 'LIMIT' });
});

test('a token function renews an expired token', async (context) => {
  const daemon = await testDaemon({ secret: SECRET });
  const py = puppet(context);
  // The first token's time must not run while Python starts.
  await py.run('pass');
  await py.run(`
tokens = iter(["${jwt({ exp: inSeconds(3) })}", "${jwt()}"])
async def renew(): return next(tokens)
link, *_ = await join("${daemon.url('ws')}", token=renew)`);
  await inState(py, 'connected');
  expect(py.states).toMatchObject([{ error: 'TOKEN_EXPIRED' }, { resumed: true }]);
});

test('a refusal fails one flush, and is not reported again after a reconnection', async (context) => {
  const daemon = await testDaemon({ secret: SECRET });
  const wire = await cable(daemon.port);
  const py = await joinedPuppet(
    context,
    wire.url,
    `token="${jwt({ send: [], receive: ['Note', 'Reading', 'Geo*'] })}"`,
  );
  await expect(py.run('send(Note(1)); await link.flush()')).rejects.toMatchObject({ code: 'FORBIDDEN' });
  wire.cut();
  wire.mend();
  await inState(py, 'connected');
  await py.run('await link.flush()');
  const subscribing = py.run('IncomingBridge(link, [json_type("Secret")]); await link.flush()');
  await expect(subscribing).rejects.toMatchObject({ code: 'FORBIDDEN' });
  expect([py.undelivered, py.gaps].map(reasons)).toEqual([['FORBIDDEN'], ['refused']]);
});

test('what a sender sends over two links comes once', async (context) => {
  const { daemon, node, py } = await overCable(context);
  await using link = await connect(daemon.url(), { callsign: 'NODE' });
  const second = bridge(link, { sends: types, transmitter: node.transmitter });
  node.send(new Note('event'));
  node.send(new Reading('value'));
  await settle(node, second);
  await py.run('await link.flush()');
  expect(py.values()).toEqual(['event', 'value']);
});

test('a new bridge gets the retained values again, and follows its area', async (context) => {
  const { node, py } = await overCable(context);
  node.send(geo(Moved, 1, 'tank'));
  await until(() => py.received.length === 1);
  await py.run('incoming.close(); incoming = IncomingBridge(link, TYPES); await link.flush()');
  await py.run('incoming.set_area(Area(radius_m=1)); await link.flush(); incoming.set_area(None); await link.flush()');
  expect(py.received.map(({ retained }) => retained)).toEqual([false, true, true]);
  expect(reasons(py.withdrawn)).toEqual(['out-of-area']);
});

test('JSON nests 32 deep and no more', async (context) => {
  const { node, py } = await overCable(context);
  const nested = (depth) => `${'{"a":'.repeat(depth)}0${'}'.repeat(depth)}`;
  await py.run(`send(Note(${nested(32)})); send(Note(${nested(33)})); await link.flush()`);
  node.send(new Note(JSON.parse(nested(32))));
  await until(() => py.received.length > 0 && node.received.length > 0);
  for (const end of [py, node]) expect(end.values()).toEqual([JSON.parse(nested(32))]);
  expect(reasons(py.undelivered)).toEqual(['BAD_VALUE']);
});

test('a sender with two links is heard once, and its key does not go back with the slower one', async (context) => {
  const daemon = await testDaemon();
  const wire = await cable(daemon.port);
  const py = await joinedPuppet(context, daemon.url('ws'));
  const quick = await testClient(daemon.url('ws'), { callsign: 'NODE', sends: types });
  const slow = await testClient(wire.url, { callsign: 'NODE', sends: types, transmitter: quick.transmitter });
  wire.cut();
  for (const kind of [Created, Moved, Deleted, Created, Moved]) {
    quick.send(geo(kind, 1, 'tank'));
    await settle(quick);
  }
  wire.mend();
  await settle(slow);
  await py.run('await link.flush()');
  expect([py.values(), py.withdrawn]).toEqual([[Created, Moved, Deleted, Created, Moved], []]);
});
