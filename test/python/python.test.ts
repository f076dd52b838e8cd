import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { defineNotification, GeoEventKind, GeoEventNotification } from '../../clients/index.js';
import { signToken } from '../../daemon/access/tokens.js';
import { range, settle, testClient, testDaemon } from '../support/clients.js';
import { ROOT, serve } from '../support/processes.js';
import { until } from '../support/until.js';
import { python } from './run.js';

const Note = defineNotification('Note');
const both = { callsign: 'NODE', sends: [Note, GeoEventNotification], receives: [Note, GeoEventNotification] };
const { Created, Moved, Deleted } = GeoEventKind;
const geo = (kind, lat, ident) =>
  new GeoEventNotification(
    { kind, name: 'Überflug', position: { lat, lon: 0, altM: 9.5 }, flags: -5, uFps: 0 },
    { ident },
  );

async function mirror(context, url, env) {
  const running = python(context, [`${ROOT}test/python/mirror.py`, url], { env });
  await until(() => running.stdout.includes('ready') || running.child.exitCode !== null);
  return running;
}

test('GeoEvents and JSON cross both ways, with areas, retained values, withdrawals and large values', async (context) => {
  const daemon = await testDaemon();
  const node = await testClient(daemon.url('udp'), both);
  const early = geo(Moved, 1, 'early');
  node.send(early);
  await settle(node);
  const py = await mirror(context, daemon.url('ws'));
  const sent = [
    geo(Created, 0, 'tank'),
    new Note({ a: [0, false, null, ''], large: 'é'.repeat(300_000) }),
    geo(Deleted, 2, 'tank'),
  ];
  for (const notification of [geo(Created, 60, 'far'), ...sent]) node.send(notification);
  await until(() => node.received.length === 4);
  expect(node.values()).toStrictEqual([early, ...sent].map(({ value }) => value));
  expect(node.received.map(({ callsign, ident, distinct }) => [callsign, ident, distinct])).toEqual([
    ['PYTHON', 'NODE early True', true],
    ['PYTHON', 'NODE tank False', false],
    ['PYTHON', 'NODE  False', false],
    ['PYTHON', 'NODE tank False', false],
  ]);
  node.send(geo(Moved, 60, 'early'));
  await until(() => py.stdout.includes("ident='early', reason='out-of-area'"));
  py.child.stdin.end();
  expect(await py.exited).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/BAD_VALUE.*\(91.0, 0.0\) is no latitude/),
  });
  await until(() => node.withdrawn.length === 1);
  expect(node.withdrawn).toMatchObject([{ callsign: 'PYTHON', reason: 'closed' }]);
});

test('kill -9 of the daemon in mid-stream loses and repeats nothing, either way', async (context) => {
  const daemon = await serve();
  const node = await testClient(daemon.url('ws'), both);
  const py = await mirror(context, daemon.url('ws'));
  for (const number of range(5000)) node.send(new Note(number));
  await until(() => node.received.length > 0);
  daemon.child.kill('SIGKILL');
  await daemon.exited;
  for (const number of range(1000)) node.send(new Note(5000 + number));
  await serve(['--port', String(daemon.port)]);
  await until(() => node.received.length >= 6000);
  expect([node.values(), node.gaps, py.stdout.split('ready\n')[1]]).toEqual([range(6000), [], '']);
});

test('a token gives it its callsign, and without one it is told why not', async (context) => {
  const secret = 's'.repeat(32);
  const daemon = await testDaemon({ secret });
  expect(await (await mirror(context, daemon.url('ws'))).exited).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^UNAUTHORISED: this daemon needs a token/),
  });
  await mirror(context, daemon.url('ws'), { EMESARY_TOKEN: await signToken({ sub: 'SIGNED' }, 600, secret) });
  const node = await testClient(daemon.url(), { ...both, token: await signToken({ sub: 'NODE' }, 600, secret) });
  node.send(geo(Created, 0, 'tank'));
  expect((await until(() => node.received[0])).callsign).toBe('SIGNED');
});

test("the manual's example runs as printed", async (context) => {
  const daemon = await testDaemon();
  const node = await testClient(daemon.url(), both);
  const [, example] = readFileSync(`${ROOT}docs/python.md`, 'utf8').match(/```python\n(.*?)```/s);
  expect(await python(context, ['-c', example, daemon.url('ws')]).exited).toMatchObject({ code: 0, stderr: '' });
  await settle(node);
  expect(node.received).toMatchObject([{ callsign: 'PYTHON1', ident: 'tank-1', value: { name: 'DT-610' } }]);
});

test('it passes strict mypy', async (context) => {
  const checking = python(context, ['-m', 'mypy', '--cache-dir', '/dev/null', 'emesary'], {
    modules: 'mypy, websockets',
    cwd: `${ROOT}clients/python`,
  });
  expect(await checking.exited).toMatchObject({ code: 0, stdout: expect.stringMatching(/^Success/) });
});
