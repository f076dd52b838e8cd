import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { networkInterfaces } from 'node:os';
import { decodeJwt } from 'jose';
import { expect, onTestFinished, test } from 'vitest';
import { Chat, call, jwt, OTHER_SECRET, post, refusalOf, SECRET, scratchFile, WAYS_IN } from '../support/access.js';
import { range, settle, TRANSPORTS, testClient, testDaemon } from '../support/clients.js';
import { lossyProxy } from '../support/lossy-proxy.mjs';
import { findProgram, need } from '../support/needs.js';
import { CLI, emesary, serve, start } from '../support/processes.js';
import { until } from '../support/until.js';

const oneLine = (pattern) => expect.stringMatching(new RegExp(`^[^\\n]*${pattern}[^\\n]*\\n$`));

test.each(['SIGTERM', 'SIGINT'])(
  '%s tells the clients and exits 0, whatever a plugin has left running',
  async (signal) => {
    const daemon = await serve([
      '--plugin',
      scratchFile('busy.mjs', 'export default () => void setInterval(() => {}, 9);'),
    ]);
    const clients = await Promise.all(TRANSPORTS.map((transport) => testClient(daemon.url(transport))));
    daemon.child.kill(signal);
    expect(await daemon.exited).toMatchObject({ code: 0, stdout: '' });
    for (const { states } of clients) expect((await until(() => states[0])).error.code).toBe('SHUTDOWN');
  },
);

async function withBacklog(drainMs) {
  const daemon = await testDaemon({ drainMs });
  const proxy = await lossyProxy(daemon.port);
  onTestFinished(() => proxy.close());
  const [ear, mouth] = [
    await testClient(proxy.url, { receives: [Chat] }),
    await testClient(daemon.url('ws'), { sends: [Chat] }),
  ];
  proxy.faults.loss = 1;
  for (const index of range(5000)) mouth.send(new Chat(index));
  await settle(mouth);
  return { daemon, proxy, ear };
}

test('a daemon that is stopping is alive but not ready, takes nothing new, and delivers its backlogs', async () => {
  const { daemon, proxy, ear } = await withBacklog(20_000);
  const health = () => Promise.all(['/healthz', '/readyz'].map(async (path) => (await call(daemon, path)).status));
  expect(await health()).toEqual([200, 200]);
  const closed = daemon.close();
  expect(await health()).toEqual([200, 503]);
  for (const way of WAYS_IN) expect(await refusalOf(daemon, way)).toMatchObject({ code: 'SHUTDOWN' });
  proxy.faults.loss = 0;
  await closed;
  expect(ear.values()).toEqual(range(5000));
});

test('a subscriber that does not read holds up the stop only until the deadline', async () => {
  const { daemon } = await withBacklog(100);
  await daemon.close();
  expect((await testDaemon({ port: daemon.port })).port).toBe(daemon.port);
});

test('by default it listens on loopback in both families, and routes between them', async (context) => {
  const interfaces = Object.values(networkInterfaces()).flat();
  need(
    context,
    interfaces.some(({ address }) => address === '::1'),
    'IPv6 on loopback',
  );
  const daemon = await testDaemon();
  const ear = await testClient(daemon.url(), { receives: [Chat] });
  for (const transport of TRANSPORTS)
    await refusalOf({ url: () => `${transport}://[::1]:${daemon.port}` }, transport, { values: [transport] });
  await post(daemon, 'Chat', 'http', { host: '::1' });
  await settle(ear);
  expect(ear.values()).toEqual(WAYS_IN);
});

test.each([
  ['TCP', () => createServer().listen(0, '127.0.0.1')],
  ['UDP', () => createSocket('udp4').bind(0, '127.0.0.1')],
])('a port that is in use for %s gets one line with the cure, and exit 1', async (_, open) => {
  const taken = open();
  onTestFinished(() => void taken.close());
  await once(taken, 'listening');
  const { exited } = emesary(['serve', '--port', String(taken.address().port)]);
  expect(await exited).toMatchObject({ code: 1, stderr: oneLine('the port is in use.*--port') });
});

test.each([
  [['serve', '--host', '0.0.0.0'], {}, '--insecure'],
  [['serve', '--port', 'http'], {}, 'the flag --port is "http"'],
  [['serve'], { EMESARY_PROT: '1' }, 'EMESARY_PROT'],
  [['serve', `--secret=${SECRET}`], {}, 'ps would show'],
  [['token', 'VIPER1'], {}, 'no secret to sign with'],
  [['token', 'VIPER1', '--expires', '60'], { EMESARY_SECRET: SECRET }, 'with a unit'],
])('emesary %j with %j gets one line with the cure, and exit 2', async (args, env, cure) => {
  const result = await emesary(args, { env }).exited;
  expect(result).toMatchObject({ code: 2, stdout: '', stderr: oneLine(cure) });
  expect(result.stderr).not.toContain(SECRET);
});

test('emesary secret and emesary token make what a daemon takes', async () => {
  const secretFile = scratchFile('secret', (await emesary(['secret']).exited).stdout);
  const narrowing = ['--send', 'Ch*', '--send', 'Geo*', '--receive', '', '--admin', '--expires', '2d'];
  const [plain, narrow] = await Promise.all([
    emesary(['token', 'VIPER1'], { env: { EMESARY_SECRET_FILE: secretFile } }).exited,
    emesary(['token', 'TOWER', '--secret-file', secretFile, ...narrowing]).exited,
  ]);
  const [plainClaims, narrowClaims] = [plain, narrow].map(({ stdout }) => decodeJwt(stdout.trim()));
  expect(plainClaims).toEqual({ sub: 'VIPER1', exp: expect.any(Number) });
  expect(narrowClaims).toMatchObject({ sub: 'TOWER', send: ['Ch*', 'Geo*'], receive: [], admin: true });
  expect([plainClaims, narrowClaims].map(({ exp }) => Math.round((exp - Date.now() / 1000) / 3600))).toEqual([1, 48]);
  const daemon = await testDaemon({ secretFile });
  for (const way of WAYS_IN) expect(await refusalOf(daemon, way, { token: narrow.stdout.trim() })).toBeUndefined();
});

test('SIGHUP reads the secret file again, and the JSON log holds no secret, token or escape sequence', async () => {
  const secretFile = scratchFile('secret', SECRET);
  const daemon = await serve(['--config', scratchFile('emesary.yaml', `secretFile: ${secretFile}\nlogLevel: debug`)]);
  const sub = 'RED\u001b[31m\u009b\u202e\n';
  const [oldToken, newToken] = [jwt({ sub }), jwt({ sub }, OTHER_SECRET)];
  const outcomes = async (token) =>
    Promise.all(WAYS_IN.map(async (way) => (await refusalOf(daemon, way, { token }))?.code ?? 'taken'));
  const hangUp = (content, expected) => {
    writeFileSync(secretFile, content);
    daemon.child.kill('SIGHUP');
    return until(() => daemon.stderr.includes(`"msg":"${expected}"`));
  };
  await hangUp('hunter2', 'not reloaded');
  expect([await outcomes(oldToken), await outcomes(newToken)]).toEqual([
    WAYS_IN.map(() => 'taken'),
    WAYS_IN.map(() => 'UNAUTHORISED'),
  ]);
  await hangUp(OTHER_SECRET, 'reloaded');
  expect([await outcomes(newToken), await outcomes(oldToken)]).toEqual([
    WAYS_IN.map(() => 'taken'),
    WAYS_IN.map(() => 'UNAUTHORISED'),
  ]);
  await call(daemon, `/${newToken}?token=${newToken}`);

  daemon.child.kill('SIGTERM');
  const { stderr } = await daemon.exited;
  const lines = stderr.trim().split('\n');
  expect(lines.map((line) => JSON.parse(line))).toContainEqual(
    expect.objectContaining({ msg: 'joined', callsign: sub }),
  );
  expect(lines.join('')).not.toMatch(/[\p{Cc}\u202e]/u);
  const hidden = [SECRET, OTHER_SECRET, 'hunter2', ...oldToken.split('.'), ...newToken.split('.')];
  expect(hidden.filter((text) => stderr.includes(text))).toEqual([]);
});

test('on a terminal the log is readable, and a callsign cannot steer it', async (context) => {
  const script = need(context, process.platform === 'linux' && findProgram('script'), "util-linux's script");
  const terminal = start(script, ['-qefc', `exec "${process.execPath}" "${CLI}" serve --port 0`, '/dev/null']);
  const port = await until(() => /INFO: listening .*"port":(\d+)/.exec(terminal.stdout)?.[1]);
  await testClient(`udp://127.0.0.1:${port}`, { callsign: 'RED\u001b[31m\u009b\nFAKE' });
  await until(() => /INFO: joined.*FAKE/.test(terminal.stdout));
  terminal.child.stdin.write('\x03');
  const { code, stdout } = await terminal.exited;
  expect([code, stdout.replaceAll('\r\n', '')]).toEqual([0, expect.not.stringMatching(/\p{Cc}/u)]);
});

test('a signal stops a daemon whose plugin never finishes starting', async () => {
  const stuck = `export default ({ log }) => new Promise(() => { setInterval(() => {}, 9); log.info('waiting'); });`;
  const daemon = emesary(['serve', '--port', '0', '--drain-ms', '50', '--plugin', scratchFile('stuck.mjs', stuck)]);
  await until(() => daemon.stderr.includes('waiting'));
  daemon.child.kill('SIGINT');
  expect(await daemon.exited).toMatchObject({ code: 0 });
});

test('a service that is asked for shows in the status and metrics, and one that cannot start frees the port', async () => {
  const daemon = await testDaemon({ flightgear: 0 });
  expect((await call(daemon, '/v1/status')).json.services).toMatchObject([{ name: 'flightgear', healthy: true }]);
  expect((await call(daemon, '/metrics')).text).toContain('emesary_service_healthy{service="flightgear"} 1');
  await daemon.close();
  const { port } = daemon;
  await expect(testDaemon({ port, flightgear: port })).rejects.toMatchObject({ code: 'LISTEN_FAILED' });
  expect((await testDaemon({ port })).port).toBe(port);
});
