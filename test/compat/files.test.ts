import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { linesOf } from '../commands/support.js';
import { call, jwt, post } from '../support/access.js';
import { TRANSPORTS } from '../support/clients.js';
import { ROOT } from '../support/processes.js';
import { until } from '../support/until.js';
import { buildNamed, current } from './builds.js';
import { listening } from './daemons.js';
import { startProgram } from './programs.js';

const pathOf = (name) => join(ROOT, 'test/fixtures/released', name);
const textOf = (name) => readFileSync(pathOf(name), 'utf8').trim();
const tokenWith = (claims) => jwt(claims, textOf('secret.txt'));
const isNotification = ({ report }) => !report;
const configuredDaemon = (build) => listening(build.emesary(['serve', '--config', pathOf('settings.yaml')]));

// No command wrote this file, so the released daemon shows that it means what is expected.
test.for(['released', 'current'])('the %s daemon obeys the released settings file', async (name, context) => {
  const daemon = await configuredDaemon(buildNamed(context, name));
  const token = tokenWith({ admin: true });
  const get = (path, headers) => call(daemon, path, { token, headers });
  expect((await get('/v1/status')).json).toMatchObject({ network: '007', secured: true });
  expect((await get('/metrics')).text).toContain(`\nemesary_memory_budget_bytes ${64 * 2 ** 20}\n`);
  const answers = await Promise.all([
    get('/v1/status', { origin: 'https://game.example.com' }),
    get('/v1/status', { origin: 'https://other.example.com' }),
    post(daemon, 'Chat', 'x'.repeat(2000), { token }),
    post(daemon, 'Chat', 'x'.repeat(2100), { token }),
    post(daemon, 'Fuel', { litres: 1 }, { token }),
    post(daemon, 'Fuel', { litres: 'many' }, { token }),
  ]);
  expect(answers.map(({ status }) => status)).toEqual([200, 403, 202, 413, 202, 400]);
});

test('the released token has its callsign and its rights, and no more', async () => {
  const daemon = await configuredDaemon(current);
  const token = textOf('token.txt');
  for (const transport of TRANSPORTS) {
    const holder = await startProgram(current, 'UNUSED', [daemon.url(transport)], { token });
    expect(holder.links[0].callsign).toBe('VIPER1');
    await holder.receives(['Chat']);
    holder.sends('Chat', 'Geology', 'Orders');
    for (const allowed of ['Chat', 'Geology']) holder.send(allowed, 1);
    await holder.flush();
    holder.send('Orders', 1);
    await expect(holder.flush()).rejects.toMatchObject({ code: 'FORBIDDEN' });
    await expect(holder.receives(['Geology'])).rejects.toMatchObject({ code: 'FORBIDDEN' });
  }
  expect((await post(daemon, 'Chat', 1, { token })).status).toBe(202);
  expect((await call(daemon, '/v1/status', { token })).status).toBe(403);
});

test('the released recording is replayed, and recorded again as it was', async () => {
  // With a token, one link would send everything under the token's callsign.
  const daemon = await listening(current.emesary(['serve', '--port', '0']));
  const env = { EMESARY_URL: daemon.url('udp') };
  const tap = current.emesary(['tap', '--json'], { env });
  await until(() => tap.stderr.includes('listening'));
  const replay = current.emesary(['replay', '-', '--speed', 'max'], { env });
  // Line by line, since a value may rightly be dropped when its withdrawal catches up with it.
  for (const [index, line] of textOf('recording.jsonl').split('\n').entries()) {
    replay.child.stdin.write(`${line}\n`);
    await until(() => tap.stdout.split('\n').length > index + 1);
  }
  replay.child.stdin.end();
  expect(await replay.exited).toMatchObject({ code: 0 });
  const recorded = linesOf(textOf('recording.jsonl')).map(({ time, elapsedMs, ...line }) => line);
  const lines = linesOf(tap.stdout);
  expect(lines.filter(isNotification)).toMatchObject(recorded.filter(isNotification));
  expect(lines.map(({ type }) => type)).toEqual(recorded.map(({ type }) => type));
});

test('the command takes its daemon, token and callsign from the environment', async () => {
  const [secured, open] = await Promise.all([
    configuredDaemon(current),
    listening(current.emesary(['serve', '--port', '0'])),
  ]);
  const cases = [
    [secured, { EMESARY_TOKEN: textOf('token.txt') }, 'VIPER1'],
    [open, { EMESARY_CALLSIGN: 'TOWER' }, 'TOWER'],
  ];
  for (const [daemon, variables, callsign] of cases) {
    const token = daemon === secured ? tokenWith({ sub: 'LISTENER' }) : '';
    const listener = await startProgram(current, 'LISTENER', [daemon.url('ws')], { token });
    await listener.receives(['Chat']);
    const env = { ...variables, EMESARY_URL: daemon.url('udp') };
    expect(await current.emesary(['send', 'Chat', '1'], { env }).exited).toMatchObject({ code: 0 });
    await until(() => listener.received.length > 0);
    expect(listener.received).toMatchObject([{ callsign, value: 1 }]);
  }
});
