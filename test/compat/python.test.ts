import { join } from 'node:path';
import { expect, test } from 'vitest';
import { python } from '../python/run.js';
import { jwt } from '../support/access.js';
import { range } from '../support/clients.js';
import { until } from '../support/until.js';
import { current, releasedBuild } from './builds.js';
import { securedDaemon } from './daemons.js';
import { startProgram, valuesOf } from './programs.js';

const GEO = 'GeoEventNotification';
const MIRROR = { callsign: 'PYTHON' };

/** The released client's own test program. It sends back what it gets near 0° N 0° E, and prints its reports. */
async function releasedMirror(context, daemon) {
  const { root } = releasedBuild(context);
  const env = { PYTHONPATH: join(root, 'clients/python'), EMESARY_TOKEN: jwt({ sub: MIRROR.callsign }) };
  const mirror = python(context, [join(root, 'test/python/mirror.py'), daemon.url('ws')], { env });
  await until(() => mirror.stdout.includes('ready\n') || mirror.child.exitCode !== null);
  expect(mirror.child.exitCode, mirror.stderr).toBeNull();
  return mirror;
}

async function nodeProgram(daemon) {
  const node = await startProgram(current, 'NODE', [daemon.url('udp')]);
  node.sends('Note', GEO);
  await node.receives(['Note', GEO]);
  return node;
}

test('the released Python client has events, values, areas and withdrawals with the current daemon', async (context) => {
  const daemon = await securedDaemon(current);
  const node = await nodeProgram(daemon);
  const moved = (lat) => ({ kind: node.sdk.GeoEventKind.Moved, position: { lat, lon: 0, altM: 9.5 } });
  node.send(GEO, moved(60), { ident: 'far' });
  node.send(GEO, moved(1), { ident: 'near' });
  await node.flush();
  const mirror = await releasedMirror(context, daemon);
  const notes = [{ large: 'é'.repeat(100_000) }, ...range(20)];
  for (const note of notes) node.send('Note', note);
  await until(() => node.received.length > notes.length);
  expect(valuesOf(node.from(MIRROR, 'Note'))).toEqual(notes);
  expect(node.from(MIRROR, GEO)).toMatchObject([{ ident: 'NODE near True', value: moved(1), distinct: true }]);

  node.send(GEO, moved(60), { ident: 'near' });
  await until(() => mirror.stdout.includes("ident='near', reason='out-of-area'"));
  mirror.child.stdin.end();
  expect(await mirror.exited).toMatchObject({ code: 0 });
  await until(() => node.withdrawn.length > 0);
  expect(node.withdrawn).toMatchObject([{ ...MIRROR, reason: 'closed' }]);
});

test('it loses nothing, and reports no gap, when the current daemon is killed and restarted', async (context) => {
  const daemon = await securedDaemon(current);
  const node = await nodeProgram(daemon);
  const mirror = await releasedMirror(context, daemon);
  const printedAtFirst = mirror.stdout;
  const notes = range(600);
  for (const note of notes.slice(0, 200)) node.send('Note', note);
  await until(() => node.received.length > 0);
  for (const note of notes.slice(200, 400)) node.send('Note', note);
  await daemon.replaceWith(current, 'SIGKILL');
  for (const note of notes.slice(400)) node.send('Note', note);
  await until(() => node.received.at(-1).value === notes.at(-1));
  expect(valuesOf(node.received)).toEqual(notes);
  mirror.child.stdin.end();
  expect(await mirror.exited).toMatchObject({ code: 0, stdout: printedAtFirst });
  expect(node.gaps).toEqual([]);
  await node.close();
});
