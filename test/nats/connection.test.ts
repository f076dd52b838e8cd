// What a server, or the path to it, can do to a daemon's connection.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { connect as connectNats, nkeys } from '@nats-io/transport-node';
import { expect, onTestFinished, test } from 'vitest';
import { defineNotification } from '../../clients/index.js';
import { Pacer } from '../../daemon/network/nats/pacer.js';
import { saved } from '../commands/support.js';
import { range, testClient, testDaemon } from '../support/clients.js';
import { findProgram, need } from '../support/needs.js';
import { serve } from '../support/processes.js';
import { until } from '../support/until.js';
import { pathTo, tcpServer } from './path.js';
import { allInReach, natsCluster, natsServer, natsStatus } from './server.js';

const Note = defineNotification('Note');
const Reading = defineNotification('Reading', { distinct: true });
const silenceMs = 1500;

const statusWith = (daemon, detail) =>
  until(async () => {
    const status = await natsStatus(daemon);
    return detail.test(status.detail) && status;
  });
const healthy = (daemon) => until(async () => (await natsStatus(daemon)).healthy);

/** Two daemons, with a sender on the first and a receiver on the second. */
async function pair(firstNats, secondNats = firstNats) {
  const [first, second] = [
    await testDaemon({ nats: firstNats, silenceMs }),
    await testDaemon({ nats: secondNats, silenceMs }),
  ];
  await allInReach([first, second]);
  return { first, second, ...(await clientsOf(first, second)) };
}

async function clientsOf(first, second) {
  const receiver = await testClient(second.url('ws'), { receives: [Note] });
  const sender = await testClient(first.url('ws'), { sends: [Note, Reading] });
  let sentCount = 0;
  const send = (count = 1, bytes = 0) => {
    for (const _ of range(count)) sender.send(new Note([sentCount++, 'x'.repeat(bytes)]));
  };
  const expectAllArrived = async () => {
    await until(() => receiver.received.length >= sentCount);
    expect([receiver.values().map(([number]) => number), receiver.gaps]).toEqual([range(sentCount), []]);
  };
  send();
  await expectAllArrived();
  return { sender, receiver, send, expectAllArrived };
}

test.for([
  ['127.0.0.1', 'IP:127.0.0.1', /^connected/],
  ['127.0.0.1', 'DNS:localhost', /^unreachable.*does not match.*starting TLS/],
  ['localhost', 'DNS:localhost', /^connected/],
])('tls://%s with a certificate for %s is %s', async ([host, name, detail], context) => {
  const [cert, key] = [saved('cert.pem', ''), saved('key.pem', '')];
  const args = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=nats -addext subjectAltName=${name}`;
  const openssl = need(context, findProgram('openssl'), 'openssl');
  execFileSync(openssl, [...args.split(' '), '-out', cert, '-keyout', key], { stdio: 'ignore' });
  const { port } = await natsServer(context, `tls { cert_file: "${cert}", key_file: "${key}" }`);
  const daemon = await testDaemon({ nats: `tls://${host}:${port}`, natsCa: cert });
  expect((await statusWith(daemon, /^(?!connecting)/)).detail).toMatch(detail);
});

test('a dial that fails names its step and leaves no socket, and a mute server delays no other', async (context) => {
  const mute = await tcpServer((socket) => socket.resume());
  const web = await tcpServer((socket) => socket.resume().write('HTTP/1.1 400 Bad Request\r\n'));
  const greetsOnly = await tcpServer((socket) => socket.resume().write('INFO {"version":"2.9.10"}\r\n'));
  const lost = await testDaemon({ nats: [mute.url, greetsOnly.url, web.url], silenceMs });
  const server = await natsServer(context);
  await healthy(await testDaemon({ nats: [mute.url, server.url], silenceMs: 100_000 }));
  const { detail } = await statusWith(lost, /no answer in 3000 ms, while signing in/);
  expect(detail).toMatch(/not a NATS server.*no answer in 3000 ms, while waiting for its greeting/);
  await lost.close();
  await until(() => [mute, web, greetsOnly].every(({ open }) => open.size === 0));
});

test('in a cluster, a daemon leaves a dead path, a server in lame duck mode and a killed one, and loses nothing', async (context) => {
  const servers = await natsCluster(context);
  // Two paths to each, so that the last server is in reach whichever path has died.
  const paths = await Promise.all([...servers, ...servers].map(pathTo));
  const { first, send, expectAllArrived } = await pair(
    paths.map(({ url }) => url),
    servers.map(({ url }) => url),
  );
  const pathInUse = async () => {
    const { detail } = await natsStatus(first);
    return paths.findIndex(({ url }) => detail.startsWith(`connected to ${url.slice('nats://'.length)};`));
  };
  const faults = [
    (index) => {
      paths[index].up.bytesPerMs = paths[index].down.bytesPerMs = 0;
      send(40, 100_000);
    },
    // It would keep its connections for another ten seconds.
    (index) => servers[index % 3].child.kill('SIGUSR2'),
    (index) => servers[index % 3].child.kill('SIGKILL'),
  ];
  for (const fault of faults) {
    const { connects } = (await natsStatus(first)).counters;
    fault((await until(async () => (await pathInUse()) + 1)) - 1);
    send(100);
    await until(async () => (await natsStatus(first)).counters.connects > connects, 8000);
    send(100);
    await expectAllArrived();
  }
});

test('a daemon stays with its only server through lame duck mode, and says so', async (context) => {
  const server = await natsServer(context);
  const { first, send, expectAllArrived } = await pair(server.url);
  server.child.kill('SIGUSR2');
  expect(await statusWith(first, /which is shutting down/)).toMatchObject({ healthy: true });
  send();
  await expectAllArrived();
});

test('a catch-up that takes longer than silenceMs to upload is sent once', async (context) => {
  const server = await natsServer(context);
  const path = await pathTo(server);
  const { first, second, sender } = await pair(path.url, server.url);
  for (const key of range(300)) sender.send(new Reading('x'.repeat(10_000), { ident: `${key}` }));
  await sender.link.flush();
  path.up.bytesPerMs = 1000;
  const receiver = await testClient(second.url('ws'), { receives: [Reading] });
  await until(() => receiver.received.length === 300);
  expect(path.up.carriedBytes).toBeLessThan(3_300_000);
  expect([(await natsStatus(first)).counters.connects, receiver.withdrawn]).toEqual([1, []]);
});

test('a megabyte is on its way at a time, and a flush waits for all that came before it', () => {
  const [written, pings] = [[], []];
  const pacer = new Pacer({ publish: (subject) => written.push(subject), flush: (done) => pings.push(done) });
  for (const number of range(40)) pacer.publish(number, new Uint8Array(64 * 1024));
  let writtenAtFlush = 0;
  pacer.flush(() => (writtenAtFlush = written.length));
  expect([written.length, pacer.waitingBytes]).toEqual([16, 24 * 64 * 1024]);
  while (pings.length > 0) pings.shift()();
  expect([written, writtenAtFlush, pacer.waitingBytes]).toEqual([range(40), 40, 0]);
});

test('a path that carries only what the server sends is left', async (context) => {
  const server = await natsServer(context);
  const path = await pathTo(server);
  const { first } = await pair(path.url, server.url);
  path.up.bytesPerMs = 0;
  await until(async () => !(await natsStatus(first)).healthy);
  expect((await natsStatus(first)).detail).toContain('the server does not hear us');
});

test.for([
  ['subscribe', 'Subscription', 'second'],
  ['publish', 'Publish', 'first'],
])('a permission to %s that is taken away shows until it is given back', async ([operation, word, side], context) => {
  const config = (denied) =>
    `authorization { users: [{ user: u, password: p, permissions: { ${operation}: { deny: "${denied}" } } }] }`;
  const server = await natsServer(context, config('other'));
  const both = await pair(server.url.replace('//', '//u:p@'));
  await server.reload(config('emesary.v1.*.type.>'));
  both.send();
  const refusal = new RegExp(`Permissions Violation for ${word}`);
  await statusWith(both[side], refusal);
  // Nothing more is sent, so these are the daemon's own retries.
  await until(() => server.stderr.split(`${word} Violation`).length > 4);
  expect(await natsStatus(both[side])).toMatchObject({ healthy: false, detail: expect.stringMatching(refusal) });
  await server.reload(config('other'));
  await healthy(both[side]);
  both.send();
  await both.expectAllArrived();
  expect((await natsStatus(both[side])).counters.connects).toBe(1);
});

test('a subscription beyond max_subscriptions shows, and is made once there is room', async (context) => {
  const { second, sender, receiver: earlier } = await pair((await natsServer(context, 'max_subscriptions: 3')).url);
  const receiver = await testClient(second.url(), { receives: [Reading] });
  expect(await statusWith(second, /maximum subscriptions exceeded/)).toMatchObject({ healthy: false });
  await earlier.link.close();
  await healthy(second);
  const { missed } = (await natsStatus(second)).counters;
  sender.send(new Reading('live'));
  await until(() => receiver.received.length === 1);
  expect((await natsStatus(second)).counters).toMatchObject({ missed, connects: 1 });
});

test('a max_payload that is lowered under a live connection loses nothing', async (context) => {
  const server = await natsServer(context);
  const { send, expectAllArrived } = await pair(server.url);
  await server.reload('max_payload: 2048');
  send(20, 50_000);
  await expectAllArrived();
});

test.for([
  ['a slow consumer', 'write_deadline: "100ms"', 150],
  ['stale', 'ping_interval: "200ms"', 1],
])('a frozen daemon that is cut off as %s catches up', async ([, config, count], context) => {
  const server = await natsServer(context, `${config}\nhttp: "127.0.0.1:-1"`);
  const monitor = `http://${server.stderr.match(/http monitor on (\S+)/)[1]}`;
  const [first, second] = [await testDaemon({ nats: server.url }), await serve(['--nats', server.url])];
  await allInReach([first, second]);
  const { send, expectAllArrived } = await clientsOf(first, second);
  second.child.kill('SIGSTOP');
  send(count, 100_000);
  await until(async () => (await (await fetch(`${monitor}/connz`)).json()).num_connections === 1);
  second.child.kill('SIGCONT');
  await until(() => second.stderr.includes('NATS is disconnected'));
  send();
  await expectAllArrived();
});

test('a server that ends every connection is dialled ever more slowly, and the status gives its reason', async (context) => {
  const { url } = await natsServer(context, 'max_control_line: 200');
  const daemon = await testDaemon({ nats: url, network: 'n'.repeat(63) });
  const Long = defineNotification('L'.repeat(128));
  await testDaemon({ nats: url, network: 'n'.repeat(63) });
  await testClient(daemon.url(), { receives: [Long] });
  expect(await statusWith(daemon, /connections keep ending.*control line/i)).toMatchObject({ healthy: false });
  const connectsOf = async () => (await natsStatus(daemon)).counters.connects;
  const startedAtMs = performance.now();
  const connects = await connectsOf();
  await until(async () => (await connectsOf()) >= connects + 2);
  // After four short connections, the pause is at least a quarter of 800 ms.
  expect(performance.now() - startedAtMs).toBeGreaterThan(200);
});

test('a full server is named, and joined once it has room', async (context) => {
  const { url } = await natsServer(context, 'max_connections: 1');
  const other = await connectNats({ servers: url });
  onTestFinished(() => other.close());
  const daemon = await testDaemon({ nats: url });
  expect(await statusWith(daemon, /^unreachable.*maximum connections exceeded/)).toMatchObject({ healthy: false });
  await other.close();
  await healthy(daemon);
});

test('credentials that expire are named, and their file is read again', async (context) => {
  const [operator, account, user] = [nkeys.createOperator(), nkeys.createAccount(), nkeys.createUser()];
  const encoded = (bytes) => Buffer.from(bytes).toString('base64url');
  const issue = (issuer, subject, nats, exp) => {
    const claims = { iss: issuer.getPublicKey(), sub: subject.getPublicKey(), exp, nats: { ...nats, version: 2 } };
    const signed = [{ typ: 'JWT', alg: 'ed25519-nkey' }, claims].map((part) => encoded(JSON.stringify(part))).join('.');
    return `${signed}.${encoded(issuer.sign(Buffer.from(signed)))}`;
  };
  // The user's own limit on payloads reaches the daemon only after it has signed in.
  const limits = { subs: -1, data: -1, payload: 2048, conn: -1 };
  const credsFor = (seconds) =>
    [
      issue(account, user, { type: 'user', ...limits }, Math.ceil(Date.now() / 1000 + seconds)),
      Buffer.from(user.getSeed()),
    ]
      .map((text) => `-----BEGIN-----\n${text}\n-----END-----\n`)
      .join('\n');
  const { url } = await natsServer(
    context,
    `operator: "${issue(operator, operator, { type: 'operator' })}"
     resolver: MEMORY
     resolver_preload { ${account.getPublicKey()}: "${issue(operator, account, { type: 'account', limits })}" }`,
  );
  const second = await testDaemon({ nats: url, natsCreds: saved('lasting.creds', credsFor(600)) });
  const natsCreds = saved('expiring.creds', credsFor(-10));
  const first = await serve(['--nats', url, '--nats-creds', natsCreds]);
  expect(await statusWith(first, /^unreachable.*Authorization Violation/)).toMatchObject({ healthy: false });
  // Longer than the longest pause between two dials.
  writeFileSync(natsCreds, credsFor(3));
  await until(() => /disconnected from.*User Authentication Expired/.test(first.stderr));
  writeFileSync(natsCreds, credsFor(600));
  await allInReach([first, second]);
  const { send, expectAllArrived } = await clientsOf(first, second);
  send(5, 50_000);
  await expectAllArrived();
});
