import { once } from 'node:events';
import { createServer, request as forward } from 'node:http';
import { connect as connectTcp } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { connect } from '../../clients/index.js';
import { fetchStatus } from '../../daemon/status/fetch-status.js';
import { refusalOf, statusOf } from '../support/access.js';
import { testDaemon } from '../support/clients.js';

/** A web server on loopback. Without `handleUpgrade`, an upgrade is a request like any other. */
async function webServer(handleRequest, handleUpgrade) {
  const server = createServer(handleRequest).listen(0, '127.0.0.1');
  if (handleUpgrade) server.on('upgrade', handleUpgrade);
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server, 'listening');
  return `ws://127.0.0.1:${server.address().port}`;
}

test('a client follows a redirect from /bus to /bus/, at its own host and port whatever the redirect names', async () => {
  const [daemon, elsewhere] = [await testDaemon({ pathPrefix: '/bus' }), await testDaemon({ pathPrefix: '/bus' })];
  const proxy = await webServer(undefined, ({ url, headers }, socket) => {
    if (url === '/bus') return socket.end(`HTTP/1.1 301 Moved\r\nlocation: ${elsewhere.url('http')}/bus/\r\n\r\n`);
    const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
    const upstream = connectTcp(daemon.port, '127.0.0.1');
    upstream.write(`GET ${url} HTTP/1.1\r\n${lines.join('')}\r\n`);
    for (const end of [socket, upstream]) end.on('error', () => end.destroy());
    return socket.pipe(upstream).pipe(socket);
  });
  expect(await refusalOf({ url: () => `${proxy}/bus` }, 'ws')).toBeUndefined();
  expect([(await statusOf(daemon)).totals.received, (await statusOf(elsewhere)).totals.links]).toEqual([1, 0]);
});

test.each(['/bus', '/bus/'])('a proxy that drops the upgrade headers of %s is named as the cause', async (path) => {
  const daemon = await testDaemon({ pathPrefix: '/bus' });
  const proxy = await webServer(({ url, headers: { upgrade, connection, ...headers } }, response) => {
    const pass = (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers));
    forward({ host: '127.0.0.1', port: daemon.port, path: url, headers, agent: false }, pass).end();
  });
  const cause = { code: 'UNREACHABLE', message: expect.stringMatching(/^a WebSocket .* proxy_set_header Upgrade/) };
  await expect(connect(proxy + path)).rejects.toMatchObject(cause);
  expect((await statusOf(daemon)).latestRefusals).toMatchObject([cause]);
});

test.each([
  [502, () => ({}), /502 Bad Gateway, as a proxy does that cannot reach its daemon/],
  [401, () => ({}), /access rules of any proxy/],
  [302, () => ({ location: '/login' }), /a redirect to "\/login"/],
  [301, (url) => ({ location: `${url}/` }), /a redirect to "\/bus\//],
])("a proxy's own answer %i is explained, to a client and by the status command", async (status, headersFor, cause) => {
  const proxy = await webServer(({ url }, response) => response.writeHead(status, headersFor(url)).end());
  await expect(connect(`${proxy}/bus`)).rejects.toThrow(cause);
  await expect(fetchStatus(`${proxy}/bus`, undefined, '1')).rejects.toThrow(cause);
});

test.each([
  [[], 'refused'],
  [['in two ', 'pieces'], 'in two pieces'],
])('a refusal whose body a proxy passes on as %j is read to its end', async (pieces, message) => {
  const proxy = await webServer((_, response) => {
    response.writeHead(403, { 'emesary-error': 'FORBIDDEN' });
    for (const piece of pieces) response.write(piece);
    response.end();
  });
  await expect(connect(proxy)).rejects.toMatchObject({ code: 'FORBIDDEN', message });
});
