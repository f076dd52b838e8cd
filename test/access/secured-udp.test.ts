import { randomBytes } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { describe, expect, onTestFinished, test } from 'vitest';
import { connect } from '../../clients/index.js';
import { initiate } from '../../clients/transports/noise.js';
import { wire } from '../../proto/wire/messages.js';
import { Chat, jwt, OTHER_SECRET, refusalOf, SECRET } from '../support/access.js';
import { range, settle, testClient, testDaemon } from '../support/clients.js';
import { lossyProxy } from '../support/lossy-proxy.mjs';
import { until } from '../support/until.js';

const encode = (datagram) => wire.Datagram.encode(datagram);

/** A bare socket on loopback, which keeps what it is sent. */
async function bareSocket() {
  const socket = createSocket('udp4').bind(0, '127.0.0.1');
  onTestFinished(() => socket.close());
  await once(socket, 'listening');
  const heard = [];
  socket.on('message', (bytes) => heard.push(bytes));
  return { socket, heard, send: (bytes, { port }) => socket.send(bytes, port, '127.0.0.1') };
}

/** Returns the daemon's answers to some datagrams. The answer to a last Open shows that all have been read. */
async function answersTo(datagrams, daemon, { send, heard }) {
  const isMarker = (bytes) => Number(wire.Datagram.decode(bytes).linkId) === 424_242;
  heard.length = 0;
  for (const bytes of [...datagrams, encode({ linkId: 424_242, open: {}, padding: new Uint8Array(99) })])
    send(bytes, daemon);
  await until(() => heard.some(isMarker));
  return heard.filter((bytes) => !isMarker(bytes));
}

/** A client that talks through a proxy, which records both ways, and another client that does not. */
async function recorded(secured) {
  const daemon = await testDaemon(secured ? { secret: SECRET } : {});
  const [toDaemon, toClient] = [[], []];
  const proxy = await lossyProxy(daemon.port, { onDatagram: (bytes, up) => (up ? toDaemon : toClient).push(bytes) });
  onTestFinished(() => proxy.close());
  const join = (url, sub) => {
    const token = secured ? jwt({ sub }) : undefined;
    return testClient(url, { token, callsign: sub, sends: [Chat], receives: [Chat] }).then((client) => ({
      ...client,
      token,
    }));
  };
  return {
    daemon,
    proxy,
    toDaemon,
    toClient,
    near: await join(proxy.url, 'NEAR'),
    far: await join(daemon.url('ws'), 'FARAWAY'),
  };
}

test.each([
  ['a secured link shows no payload, type, ident or sender', true],
  ['an open link shows them all, so the search is sound', false],
])('in its bytes, %s', async (_, secured) => {
  const { near, far, toDaemon, toClient } = await recorded(secured);
  near.send(new Chat('attack at dawn', { ident: 'the-plan' }));
  far.send(new Chat('a long answer '.repeat(500), { distinct: true }));
  await settle(near, far, near);
  expect([near.received.length, far.values()]).toEqual([1, ['attack at dawn']]);
  const bytes = Buffer.concat([...toDaemon, ...toClient]);
  const words = ['attack at dawn', 'a long answer', 'the-plan', 'FARAWAY', '\x04Chat'];
  expect(words.filter((word) => bytes.includes(word))).toEqual(secured ? [] : words);
  if (!secured) return;
  const signature = near.token.split('.')[2];
  expect([signature, Buffer.from(signature, 'base64url'), SECRET].filter((key) => bytes.includes(key))).toEqual([]);
});

test('recorded datagrams do nothing when they are played again, while the link lives or after', async () => {
  const { daemon, near, far, toDaemon } = await recorded(true);
  const { counters } = daemon.hub.core;
  near.send(new Chat('pay 100'));
  await settle(near);
  const recording = [...toDaemon];
  const replayer = await bareSocket();
  await answersTo(recording, daemon, replayer);
  expect(counters.repeated).toBeGreaterThanOrEqual(
    recording.filter((bytes) => wire.Datagram.decode(bytes).sealed.length > 0).length,
  );
  far.send(new Chat('still here'));
  await settle(far, near);
  expect([near.values(), near.states]).toEqual([['still here'], []]);

  await near.link.close();
  await until(() => daemon.hub.sessions.size === 1);
  // A replayer can earn a cookie of its own, and so gets as far as a new handshake, whose keys it lacks.
  const { linkId, open } = wire.Datagram.decode(recording[0]);
  const [retry] = await answersTo([recording[0]], daemon, replayer);
  const proven = encode({ linkId, open: { ...open, cookie: wire.Datagram.decode(retry).retryCookie } });
  const answers = await answersTo([proven, ...recording], daemon, replayer);
  expect(wire.Datagram.decode(answers[0]).accept).not.toBeNull();
  await settle(far);
  expect([far.values(), counters.linksOpened, counters.addressChanges]).toEqual([['pay 100'], 2, 0]);
  expect(counters.malformed).toBeGreaterThan(0);
});

test('altered and unsealed datagrams are counted, and do not disturb a secured link', async () => {
  const { daemon, near, far, toDaemon } = await recorded(true);
  const { linkId, number, sealed } = wire.Datagram.decode(toDaemon.at(-1));
  const next = Number(number) + 1000;
  const forgeries = [
    { linkId, number: next, sealed },
    { linkId, number: next, sealed: randomBytes(40) },
    { linkId, number: next, frame: { close: { code: 'CLOSED' } } },
  ];
  expect(await answersTo(forgeries.map(encode), daemon, await bareSocket())).toEqual([]);
  near.send(new Chat('after'));
  await settle(near, far);
  expect([daemon.hub.core.counters.malformed, far.values(), near.states]).toEqual([3, ['after'], []]);
});

test('a secured link carries on from a new address, and through loss and duplication', async () => {
  const { daemon, proxy, near, far } = await recorded(true);
  Object.assign(proxy.faults, { loss: 0.1, duplication: 0.2, jitterMs: 3 });
  proxy.rebind();
  for (const index of range(200)) near.send(new Chat([index, 'x'.repeat(300)]));
  await settle(near, far);
  expect(far.values().map(([index]) => index)).toEqual(range(200));
  expect([daemon.hub.core.counters.addressChanges, near.states]).toEqual([1, []]);
});

describe('a false daemon does not pass for the real one', () => {
  test.each([
    ['by skipping the handshake', () => new Uint8Array(0)],
    ['by guessing', () => randomBytes(48)],
    ["by returning the client's own message", ({ handshake }) => handshake],
    ['by playing a recorded answer of the real one', (_, recordedAnswer) => recordedAnswer],
  ])('%s', async (_, answer) => {
    const { near, toClient } = await recorded(true);
    const real = toClient.map((bytes) => wire.Datagram.decode(bytes)).find(({ accept }) => accept).accept.handshake;
    const { socket, heard } = await bareSocket();
    socket.on('message', (bytes, from) => {
      const { linkId, open } = wire.Datagram.decode(bytes);
      if (open) socket.send(encode({ linkId, accept: { handshake: answer(open, real) } }), from.port, from.address);
    });
    await expect(connect(`udp://127.0.0.1:${socket.address().port}`, { token: near.token })).rejects.toMatchObject({
      code: 'UNAUTHORISED',
      message: expect.stringMatching(/cannot prove/),
    });
    expect(heard.filter((bytes) => !wire.Datagram.decode(bytes).open)).toEqual([]);
  });

  test.each([{}, { secret: OTHER_SECRET }])('by being a daemon with %j', async (options) => {
    expect(await refusalOf(await testDaemon(options), 'udp', { token: jwt() })).toMatchObject({ code: 'UNAUTHORISED' });
  });
});

describe.each([
  ['with', true],
  ['without', false],
])('%s a secret, an unverified address', (_, secured) => {
  test('is never sent more bytes than it sent, and takes up no link', async () => {
    const daemon = await testDaemon({ maxLinks: 1, ...(secured && { secret: SECRET }) });
    const stranger = await bareSocket();
    const { unsignedToken, message } = initiate(jwt());
    const probes = [0, 10, 16, 17, 18, 400].flatMap((paddingBytes) =>
      [
        { open: {} },
        { open: { version: 99 } },
        { open: { version: 1, cookie: randomBytes(16) } },
        { open: { version: 1, unsignedToken, handshake: message } },
        { frame: {} },
        { number: 1, sealed: randomBytes(1) },
        { reset: true },
        { retryCookie: randomBytes(16) },
      ].map((body) => encode({ linkId: 7, ...body, ...(paddingBytes && { padding: new Uint8Array(paddingBytes) }) })),
    );
    let answered = 0;
    for (const probe of [...probes, Buffer.alloc(0), Buffer.from('hello')]) {
      const answers = await answersTo([probe], daemon, stranger);
      expect(Buffer.concat(answers).length).toBeLessThanOrEqual(probe.length);
      answered += answers.length;
    }
    expect(answered).toBeGreaterThan(10);
    expect(await refusalOf(daemon, 'udp', { token: secured ? jwt() : undefined })).toBeUndefined();
  });

  test("cannot use another address's cookie", async () => {
    const daemon = await testDaemon(secured ? { secret: SECRET } : {});
    const open = (cookie) => encode({ linkId: 7, open: { version: 1, cookie }, padding: new Uint8Array(400) });
    const [retry] = await answersTo([open()], daemon, await bareSocket());
    const answers = await answersTo([open(wire.Datagram.decode(retry).retryCookie)], daemon, await bareSocket());
    expect(answers.map((bytes) => wire.Datagram.decode(bytes).retryCookie.length)).toEqual([16]);
  });

  test("does not draw a link's traffic by forwarding one of its datagrams", async () => {
    const { daemon, proxy, near, far, toDaemon } = await recorded(secured);
    const stranger = await bareSocket();
    proxy.faults.loss = 1;
    const held = toDaemon.length;
    near.send(new Chat('held back'));
    const datagram = await until(() => toDaemon[held]);
    const answers = await answersTo([datagram], daemon, stranger);
    stranger.heard.length = 0;
    proxy.faults.loss = 0;
    far.send(new Chat('x'.repeat(50_000)));
    await until(() => near.received.length === 1);
    expect(Buffer.concat([...answers, ...stranger.heard]).length).toBeLessThanOrEqual(datagram.length);
  });
});
