import { X509Certificate } from 'node:crypto';
import { copyFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { checkExposure } from '../../daemon/access/credentials.js';
import { DEFAULT_SETTINGS } from '../../daemon/settings/settings.js';
import { Chat, call, certificate, jwt, post, refusalOf, SECRET, statusOf, upgradeStatus } from '../support/access.js';
import { testClient, testDaemon } from '../support/clients.js';
import { script } from '../support/processes.js';
import { until } from '../support/until.js';

describe('with no secret', () => {
  test.each(['0.0.0.0', '::', '[::]', '0', '192.0.2.1'])('the daemon refuses to listen on %s', async (host) => {
    await expect(testDaemon({ host })).rejects.toMatchObject({
      code: 'BAD_SETTING',
      message: expect.stringMatching(/EMESARY_SECRET.*--insecure/),
    });
  });

  test('--insecure or a secret allows another address, with a warning unless there is TLS too', () => {
    const warning = (credentials, settings) =>
      checkExposure(['0.0.0.0'], { secrets: [], ...credentials }, { ...DEFAULT_SETTINGS, ...settings });
    expect(warning({}, { insecure: true })).toMatch(/anyone/);
    expect(warning({ secrets: [SECRET] })).toMatch(/in the clear/);
    expect(warning({ secrets: [SECRET], tls: {} })).toBeUndefined();
  });
});

const game = { allowOrigin: 'https://Game.example:443/' };
test.each([
  [{}, {}, true],
  [{}, { origin: 'http://localhost:5173' }, true],
  [{}, { origin: 'http://[::1]:5173', host: 'LOCALHOST:7460' }, true],
  [{}, { origin: 'https://foreign.example' }, false],
  [{}, { origin: 'http://localhost.foreign.example' }, false],
  [{}, { origin: 'http://127.0.0.1.foreign.example' }, false],
  [{}, { origin: 'http://192.0.2.1' }, false],
  [{}, { origin: 'null' }, false],
  [{}, { host: 'rebound.example:7460' }, false],
  [{}, { host: 'rebound.example:7460', origin: 'http://rebound.example:7460' }, false],
  [{}, { host: 'emesary:7460' }, false],
  [{ insecure: true }, { host: 'emesary:7460' }, true],
  [{ insecure: true }, { host: '192.0.2.1:7460', origin: 'http://192.0.2.1:7460' }, true],
  [{ insecure: true }, { host: 'rebound.example.' }, false],
  [{ insecure: true }, { origin: 'https://foreign.example' }, false],
  [game, { origin: 'https://game.example' }, true],
  [game, { origin: 'http://game.example' }, false],
  [game, { origin: 'https://game.example.foreign.example' }, false],
  [{ allowOrigin: 'https://*.game.example' }, { origin: 'https://eu.game.example' }, true],
  [{ allowOrigin: 'https://*.game.example' }, { origin: 'https://endgame.example' }, false],
  [{ allowOrigin: 'null' }, { origin: 'null' }, true],
  [{ allowHost: 'bus.example' }, { host: 'bus.example', origin: 'https://bus.example' }, true],
  [{ secret: SECRET }, { host: 'bus.example', origin: 'https://any.example' }, true],
  [{ secret: SECRET, ...game }, { origin: 'https://foreign.example' }, false],
  [{ secret: SECRET, allowHost: 'bus.example' }, { host: 'other.example' }, false],
])('with %j, the headers %j are let in: %s', async (options, headers, allowed) => {
  const daemon = await testDaemon(options);
  const request = { headers, token: jwt({ admin: true }) };
  const [posted, status] = [await post(daemon, 'Chat', 1, request), await call(daemon, '/v1/status', request)];
  expect([await upgradeStatus(daemon, headers), posted.status, status.status]).toEqual(
    allowed ? [101, 202, 200] : [403, 403, 403],
  );
  expect(status.headers['access-control-allow-origin']).toBe(allowed ? headers.origin : undefined);
  if (!allowed) expect(posted.json.message).toMatch(/--allow-(origin|host)/);
  expect((await call(daemon, '/healthz', { headers })).status).toBe(200);
});

test("a browser's preflight needs no token, and passes only for an allowed origin", async () => {
  const daemon = await testDaemon({ secret: SECRET, ...game });
  const preflight = (origin) => call(daemon, '/v1/notifications/Chat', { method: 'OPTIONS', headers: { origin } });
  expect(await preflight('https://game.example')).toMatchObject({
    status: 204,
    headers: { 'access-control-allow-headers': 'authorization, content-type, traceparent, tracestate' },
  });
  expect((await preflight('https://foreign.example')).status).toBe(403);
});

describe('behind a proxy', () => {
  test('every route is under the prefix, and also without it for a proxy that strips it', async () => {
    const daemon = await testDaemon({ pathPrefix: 'apps/bus/' });
    const client = await testClient(`${daemon.url('ws')}/apps/bus`, { receives: [Chat] });
    const paths = ['/apps/bus/readyz', '/apps/bus/metrics', '/metrics', '/apps/bus', '/apps/busy/metrics'];
    const replies = await Promise.all(paths.map((path) => call(daemon, path)));
    expect(replies.map(({ status }) => status)).toEqual([200, 200, 200, 308, 404]);
    expect(replies[3].headers.location).toBe('/apps/bus/');
    await call(daemon, '/apps/bus/v1/notifications/Chat', { body: '"through"' });
    await until(() => client.values()[0] === 'through');
    await expect(testClient(`${daemon.url('ws')}/other`)).rejects.toThrow(/--path-prefix/);
  });

  test.each([
    ['/v1', '/v1/status'],
    ['/inspector', '/inspector/style.css'],
  ])('under the prefix %s, the route %s works with it and without', async (pathPrefix, path) => {
    const daemon = await testDaemon({ pathPrefix });
    expect([await call(daemon, path), await call(daemon, pathPrefix + path)]).toMatchObject([
      { status: 200 },
      { status: 200 },
    ]);
  });

  test.each([
    [[], '203.0.113.5', '127.0.0.1'],
    ['10.0.0.0/8', '203.0.113.5', '127.0.0.1'],
    ['127.0.0.1', '203.0.113.5', '203.0.113.5'],
    ['127.0.0.1', '198.51.100.1, 203.0.113.5:4711', '203.0.113.5'],
    ['127.0.0.0/8,10.0.0.0/8', '198.51.100.1, [2001:db8::5]:4711, 10.1.2.3', '2001:db8::5'],
    ['127.0.0.1', '198.51.100.1, unknown', '127.0.0.1'],
  ])('trusting %j, X-Forwarded-For %j means %s', async (trustProxy, forwarded, address) => {
    const daemon = await testDaemon({ trustProxy });
    await post(daemon, 'Chat', 1, { headers: { 'x-forwarded-for': forwarded } });
    expect((await statusOf(daemon)).links).toMatchObject([{ address }]);
  });

  test('limits per address apply to each client, and not to the proxy', async () => {
    const daemon = await testDaemon({ trustProxy: '127.0.0.1', maxLinksPerAddress: 1 });
    const statuses = [];
    for (const client of ['203.0.113.5', '203.0.113.6', '203.0.113.5'])
      statuses.push(await upgradeStatus(daemon, { 'x-forwarded-for': client }));
    expect(statuses).toEqual([101, 101, 503]);
  });
});

describe('with TLS', () => {
  test('wss and https work for those who trust the certificate, and plain text does not', async (context) => {
    const { files, ca } = certificate(context);
    const daemon = await testDaemon({ ...files, secret: SECRET });
    const listener = script(
      `import { connect, defineNotification, globalTransmitter, IncomingBridge } from 'emesary-bridge';
      const [Chat, link] = [defineNotification('Chat'), await connect('${daemon.url('wss')}')];
      globalTransmitter.on(Chat, ({ value }) => { console.log(value); link.close(); });
      new IncomingBridge(link, [Chat]);`,
      { env: { NODE_EXTRA_CA_CERTS: files.tlsCert, EMESARY_TOKEN: jwt() } },
    );
    expect((await post(daemon, 'Chat?distinct', 'sealed', { ca, token: jwt({ sub: 'CURL' }) })).status).toBe(202);
    expect(await listener.exited).toMatchObject({ code: 0, stdout: 'sealed\n' });
    expect((await refusalOf(daemon, 'wss', { token: jwt() })).message).toMatch(/self.signed.*NODE_EXTRA_CA_CERTS/);
    expect((await refusalOf(daemon, 'ws', { token: jwt() })).message).toMatch(/use wss/);
  });

  test('a reload brings in a renewed certificate, and keeps the old while the pair does not match', async (context) => {
    const [old, renewed] = [certificate(context), certificate(context)];
    const daemon = await testDaemon(old.files);
    copyFileSync(renewed.files.tlsCert, old.files.tlsCert);
    await expect(daemon.reload()).rejects.toThrow(/key.pem" is not the key of the first certificate/);
    expect((await call(daemon, '/healthz', { ca: old.ca })).status).toBe(200);
    copyFileSync(renewed.files.tlsKey, old.files.tlsKey);
    await daemon.reload();
    expect((await call(daemon, '/healthz', { ca: renewed.ca })).status).toBe(200);
  });

  test('files that are swapped are named, and one saved by Windows works', async (context) => {
    const { files, ca } = certificate(context);
    await expect(testDaemon({ ...files, tlsCert: files.tlsKey })).rejects.toThrow(/key.pem" is not a PEM certificate/);
    await expect(testDaemon({ ...files, tlsKey: files.tlsCert })).rejects.toThrow(/cert.pem" is not a PEM private key/);
    writeFileSync(files.tlsCert, new X509Certificate(ca).raw);
    await expect(testDaemon(files)).rejects.toThrow(/cert.pem" is binary .* convert it to PEM/);
    writeFileSync(files.tlsCert, `\ufeff${ca.replaceAll('\n', '\r\n  ')}`, 'utf16le');
    expect((await call(await testDaemon(files), '/healthz', { ca })).status).toBe(200);
  });
});
