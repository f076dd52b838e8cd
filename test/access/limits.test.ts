import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { once } from 'node:events';
import { connect as connectTcp, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { describe, expect, onTestFinished, test } from 'vitest';
import { WebSocket } from 'ws';
import { nodeDial } from '../../clients/transports/node.js';
import { wire } from '../../proto/wire/messages.js';
import { Chat, call, certificate, post, refusalOf, SECRET, statusOf, WAYS_IN } from '../support/access.js';
import { range, settle, TRANSPORTS, testClient, testDaemon } from '../support/clients.js';
import { until } from '../support/until.js';

const refused = (code, cause) => ({ code, message: expect.stringMatching(cause) });

function tcp({ port }, text = '') {
  const socket = connectTcp(port, '127.0.0.1').on('error', () => undefined);
  onTestFinished(() => socket.destroy());
  socket.write(text);
  return socket.resume();
}

describe.each(WAYS_IN)('over %s, a client is told when', (way) => {
  test.each([
    ['it sends too fast', { linkRate: 1 }, { values: range(100) }, 'RATE_LIMITED', /linkRate is 1/],
    ['a notification is too large', { maxNotificationBytes: 100 }, { values: ['x'.repeat(150)] }, 'TOO_LARGE', /100/],
    ['its callsign is too long', {}, { callsign: 'é'.repeat(65) }, 'TOO_LARGE', /maxNameBytes is 128/],
    ['it owns too many keys', { maxKeys: 2 }, { values: range(3), distinct: true }, 'LIMIT', /2 keys|maxKeys is 2/],
    [
      'its retained values are too large',
      { backlogBytes: 1000 },
      { values: range(3).map(() => 'x'.repeat(400)), distinct: true },
      'LIMIT',
      /backlogBytes is 1000/,
    ],
    [
      "the daemon's memory budget is spent",
      { memoryBytes: 100_000 },
      { values: range(15).map(() => 'x'.repeat(9000)), distinct: true },
      'LIMIT',
      /memoryBytes is 100000/,
    ],
  ])('%s', async (_, limits, what, code, cause) => {
    expect(await refusalOf(await testDaemon(limits), way, what)).toMatchObject(refused(code, cause));
  });

  test('its address opens links too often', async () => {
    const daemon = await testDaemon({ addressRate: 1 });
    const refusals = await Promise.all(range(40).map((index) => refusalOf(daemon, way, { callsign: `C${index}` })));
    expect(refusals.filter((refusal) => !refusal).length).toBeGreaterThanOrEqual(10);
    expect(refusals.find(Boolean)).toMatchObject(refused('RATE_LIMITED', /addressRate is 1/));
  });

  test.each(['maxLinks', 'maxLinksPerAddress'])('%s is reached, and gets in once there is room', async (limit) => {
    const daemon = await testDaemon({ [limit]: 1 });
    const first = await testClient(daemon.url());
    expect(await refusalOf(daemon, way)).toMatchObject(refused('LIMIT', `${limit} is 1`));
    expect((await statusOf(daemon)).limitsHit[limit]).toBeGreaterThanOrEqual(1);
    await first.link.close();
    await until(() => daemon.hub.sessions.size === 0);
    expect(await refusalOf(daemon, way)).toBeUndefined();
  });
});

test.each(TRANSPORTS)('over %s, a connection that says no Hello is ended at the deadline', async (transport) => {
  const daemon = await testDaemon({ handshakeMs: 500 });
  const close = await new Promise((resolve) =>
    nodeDial(1200)(daemon.url(transport), undefined, (pipe) => {
      onTestFinished(() => pipe.close());
      pipe.listener = {
        handleFrame: (bytes) => wire.Frame.decode(bytes).close && resolve(wire.Frame.decode(bytes).close),
        handleBroken: resolve,
      };
    }),
  );
  expect(close).toMatchObject(refused('TIMEOUT', /handshakeMs is 500/));
});

test.for([
  ['says nothing', '', false],
  ['never finishes its headers', 'GET /healthz HTTP/1.1\r\nhost: localhost\r\n', false],
  ['never begins TLS', '', true],
])('a TCP connection that %s is closed at the deadline', async ([, text, usesTls], context) => {
  const daemon = await testDaemon({ handshakeMs: 100, ...(usesTls && certificate(context).files) });
  const socket = tcp(daemon, text);
  await until(() => socket.closed, 10_000);
  expect(socket.closed).toBe(true);
});

test('unfinished uploads share one budget, which they give back', async () => {
  const daemon = await testDaemon({ maxNotificationBytes: 5000, memoryBytes: 80_000 });
  const head = 'POST /v1/notifications/Chat HTTP/1.1\r\nhost: localhost\r\ncontent-length: 10000\r\n\r\n';
  const hog = tcp(daemon, head + ' '.repeat(9990));
  const tryPost = () => post(daemon, 'Chat', 'x'.repeat(100));
  const refusal = await until(async () => {
    const reply = await tryPost();
    return reply.status !== 202 && reply;
  });
  expect(refusal).toMatchObject({ status: 503, json: refused('LIMIT', /no room for more uploads/) });
  hog.destroy();
  await until(async () => (await tryPost()).status === 202);
});

test('junk on any way in costs only its own connection, and is counted', async () => {
  const daemon = await testDaemon();
  const bystander = await testClient(daemon.url('ws'), { receives: [Chat] });
  const upgrade = 'GET / HTTP/1.1\r\nhost: localhost\r\nconnection: upgrade\r\nupgrade: websocket\r\n\r\n';
  const junk = ['\x16\x03\x01junk', 'GET //[ HTTP/1.0\r\n\r\n', 'CONNECT localhost:1 HTTP/1.1\r\n\r\n', upgrade];
  await Promise.all(junk.map((text) => once(tcp(daemon, text), 'close')));
  for (const message of ['text', Buffer.from([255, 255, 255]), Buffer.alloc(70_000)]) {
    const socket = new WebSocket(daemon.url('ws'));
    await once(socket, 'open');
    socket.send(message);
    await once(socket, 'close');
  }
  expect((await call(daemon, '/v1/notifications/%ff', { body: '1' })).status).toBe(400);
  await post(daemon, 'Chat', 'after');
  await settle(bystander);
  expect([bystander.values(), (await statusOf(daemon)).totals.malformed]).toEqual([['after'], 3]);
});

describe('a client with no token that does not read its answers', () => {
  const asking = (path, count) => `GET ${path} HTTP/1.1\r\nhost: localhost\r\n\r\n`.repeat(count);

  test('has only a slice of a large file encrypted for it, and gets it all once it reads', async (context) => {
    const { files, ca } = certificate(context);
    const daemon = await testDaemon({ ...files, secret: SECRET });
    const path = '/inspector/land-10m.json';
    const { text } = await call(daemon, path, { ca });
    let farEnd: Socket | undefined;
    const note = ({ socket }) => (farEnd = socket);
    subscribe('http.server.request.start', note);
    onTestFinished(() => void unsubscribe('http.server.request.start', note));
    const socket = connectTls({ host: '127.0.0.1', port: daemon.port, ca });
    onTestFinished(() => socket.destroy());
    socket.write(asking(path, 8));
    expect(await until(() => farEnd?.writableLength)).toBeLessThan(200_000);
    socket.resume();
    await until(() => socket.bytesRead > 8 * text.length);
  });

  test('cannot pile up requests on one connection, though a few at once are answered', async () => {
    const daemon = await testDaemon({ secret: SECRET });
    const [modest, greedy] = [tcp(daemon), tcp(daemon, asking('/', 1000))];
    let answers = '';
    modest.on('data', (data) => (answers += data));
    for (const round of [1, 2, 3]) {
      modest.write(asking('/healthz', 16));
      await until(() => answers.match(/200 OK/g)?.length === 16 * round);
    }
    await until(() => greedy.closed, 10_000);
    expect(modest.closed).toBe(false);
  });
});
