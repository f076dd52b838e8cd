import { Agent } from 'node:http';
import protobuf from 'protobufjs';
import { expect, onTestFinished, test } from 'vitest';
import { defineNotification, GeoEventKind, GeoEventNotification } from '../../clients/index.js';
import { EmesaryError } from '../../proto/errors.js';
import { Chat, call, jwt, post, SECRET, scratchFile, statusOf } from '../support/access.js';
import { range, settle, testClient, testDaemon } from '../support/clients.js';
import { until } from '../support/until.js';

async function listening(options, client) {
  const daemon = await testDaemon(options);
  return [daemon, await testClient(daemon.url(), { callsign: 'EAR', receives: [Chat], ...client })];
}

test('posted values arrive as they were and in order, and are routed before the answer', async () => {
  const [daemon, ear] = await listening();
  const values = [
    { text: 'żółć 🛩', nested: [0, false, null] },
    '',
    0,
    JSON.parse('{"__proto__":1}'),
    'x'.repeat(500_000),
  ];
  for (const [index, value] of values.entries()) {
    expect(await post(daemon, 'Chat', value)).toMatchObject({ status: 202, json: { type: 'Chat', callsign: 'http' } });
    expect(daemon.hub.core.counters.delivered).toBe(index + 1);
  }
  await settle(ear);
  expect(JSON.stringify(ear.values())).toBe(JSON.stringify(values));
});

test('the query gives the ident, the addressee, the callsign and whether it is distinct', async () => {
  const [daemon, ear] = await listening();
  await post(daemon, 'Chat?ident=a%20b&distinct&callsign=TOWER', 1);
  await post(daemon, 'Chat?to=ANOTHER', 2);
  await post(daemon, 'Chat?to=EAR&distinct=false', 3);
  await settle(ear);
  expect(ear.received).toMatchObject([
    { value: 1, ident: 'a b', distinct: true, callsign: 'TOWER' },
    { value: 3, to: 'EAR', distinct: false, callsign: 'http' },
  ]);
  expect((await testClient(daemon.url('ws'), { receives: [Chat] })).received).toMatchObject([
    { value: 1, retained: true },
  ]);
});

test('a GeoEvent is sent as its message, with its position for areas', async () => {
  const [daemon, ear] = await listening(
    {},
    { receives: [GeoEventNotification], area: { lat: 0, lon: 0, radiusM: 1000 } },
  );
  const at = (lat) =>
    post(daemon, GeoEventNotification.type, { kind: GeoEventKind.Created, position: { lat, lon: 0 } });
  const replies = [await at(45), await at(0), await at(91)];
  expect(replies.map(({ status }) => status)).toEqual([202, 202, 400]);
  await settle(ear);
  expect(ear.values()).toMatchObject([{ position: { lat: 0, lon: 0 } }]);
});

test("--proto teaches the daemon a user's own message", async () => {
  const source = 'syntax = "proto3"; message Fuel { string tank = 1; uint32 litres = 2; }';
  const Fuel = defineNotification('Fuel', { message: protobuf.parse(source).root.lookupType('Fuel') });
  const [daemon, ear] = await listening({ proto: scratchFile('fuel.proto', source) }, { receives: [Fuel] });
  expect((await post(daemon, 'Fuel', { tank: 'left', litres: 80 })).status).toBe(202);
  expect(await post(daemon, 'Fuel', { liters: 80 })).toMatchObject({
    status: 400,
    text: expect.stringContaining('liters'),
  });
  await settle(ear);
  expect(ear.values()).toMatchObject([{ tank: 'left', litres: 80 }]);
});

test.each([
  ['a byte-order mark', '\ufeff"é"\r\n'],
  ['UTF-16', Buffer.from('\ufeff"é"', 'utf16le')],
])('a body with %s is understood', async (_, body) => {
  const [daemon, ear] = await listening();
  await call(daemon, '/v1/notifications/Chat', { body });
  await settle(ear);
  expect(ear.values()).toEqual(['é']);
});

test.each([
  ['bad JSON', 'Chat', { body: '{text: 1}' }, 400, /JSON/],
  ['no body', 'Chat', { body: '' }, 400, /empty; send the value as JSON/],
  ['a body that is not UTF-8', 'Chat', { body: Buffer.from('"é"', 'latin1') }, 400, /send it as UTF-8/],
  ['JSON that nests too deep', 'Chat', { body: `${'['.repeat(40)}${']'.repeat(40)}` }, 400, /deep/],
  ['no type', '', { body: '1' }, 400, /type name is empty/],
  ['a long type name', 'T'.repeat(129), { body: '1' }, 413, /maxNameBytes/],
  ['a long ident', `Chat?ident=${'i'.repeat(129)}`, { body: '1' }, 413, /maxNameBytes/],
  ['an empty addressee', 'Chat?to=', { body: '1' }, 400, /addressee is empty/],
  ['a misspelt parameter', 'Chat?idnet=a', { body: '1' }, 400, /idnet/],
  ['a token as the query', `Chat?${jwt()}`, { body: '1' }, 400, /^a long name is no query parameter/],
  ['an ident that is not UTF-8', 'Chat?ident=caf%E9', { body: '1' }, 400, /percent-encoded UTF-8/],
  ['a parameter given twice', 'Chat?to=A&to=B', { body: '1' }, 400, /twice/],
  ['distinct=maybe', 'Chat?distinct=maybe', { body: '1' }, 400, /true or false/],
  ['a compressed body', 'Chat', { body: '1', headers: { 'content-encoding': 'gzip' } }, 400, /compress/],
  ['a body over the limit', 'Chat', { body: ' '.repeat(3_000_000) }, 413, /maxNotificationBytes/],
  [
    'a chunked body over the limit',
    'Chat',
    { body: ' '.repeat(3_000_000), headers: { 'transfer-encoding': 'chunked' } },
    413,
    /over/,
  ],
  ['GET', 'Chat', {}, 405, /takes POST/],
])('%s is answered with its status and cause, and sends nothing', async (_, target, request, status, cause) => {
  const daemon = await testDaemon();
  const agent = new Agent({ keepAlive: true, maxSockets: 1 });
  onTestFinished(() => agent.destroy());
  const reply = await call(daemon, `/v1/notifications/${target}`, { ...request, agent });
  expect(reply).toMatchObject({ status, json: { message: expect.stringMatching(cause) } });
  expect((await statusOf(daemon, { agent })).totals.received).toBe(0);
});

test('of many posts at once under a rate limit, just those answered 202 arrive', async () => {
  const [daemon, ear] = await listening({ linkRate: 20, secret: SECRET }, { token: jwt({ sub: 'EAR' }) });
  // A fresh token for each, which must not earn a fresh allowance.
  const replies = await Promise.all(
    range(200).map((index) => post(daemon, 'Chat', index, { token: jwt({ jti: index }) })),
  );
  await settle(ear);
  expect(new Set(replies.map(({ status }) => status))).toEqual(new Set([202, 429]));
  expect(ear.values().sort((a, b) => a - b)).toEqual(range(200).filter((index) => replies[index].status === 202));
});

test('each request is judged by its own token, though two share a callsign', async () => {
  const daemon = await testDaemon({ secret: SECRET });
  const statuses = [];
  for (const send of [['Chat'], ['Other'], ['Chat']])
    statuses.push((await post(daemon, 'Chat', 1, { token: jwt({ send }) })).status);
  expect(statuses).toEqual([202, 403, 202]);
});

test("an idle sender's link is closed, and its values are withdrawn", async () => {
  const [daemon, ear] = await listening({ httpIdleMs: 100 });
  await post(daemon, 'Chat?distinct&ident=a', 1);
  await until(() => ear.withdrawn.length > 0);
  expect([ear.withdrawn, daemon.hub.sessions.size]).toMatchObject([[{ ident: 'a', callsign: 'http' }], 1]);
  expect((await post(daemon, 'Chat', 2)).status).toBe(202);
  await until(() => ear.values().includes(2));
});

test('a sender whose link broke carries on in order', async () => {
  const [daemon, ear] = await listening();
  await post(daemon, 'Chat', 1);
  const session = [...daemon.hub.sessions.values()].find(({ owner }) => owner.callsign === 'http');
  session.connection.close(new EmesaryError('TIMEOUT', 'as after a long stall'));
  expect((await post(daemon, 'Chat', 2)).status).toBe(202);
  await settle(ear);
  expect(ear.values()).toEqual([1, 2]);
});

test('senders are bounded: those without retained values make way, and then a new one is refused', async () => {
  const daemon = await testDaemon({ maxHttpSenders: 2 });
  for (const index of range(10)) expect((await post(daemon, `Chat?callsign=C${index}`, 1)).status).toBe(202);
  await until(() => daemon.hub.sessions.size === 2);
  for (const callsign of ['A', 'B']) await post(daemon, `Chat?distinct&callsign=${callsign}`, 1);
  expect(await post(daemon, 'Chat?callsign=C', 1)).toMatchObject({
    status: 503,
    text: expect.stringContaining('maxHttpSenders is 2'),
  });
});

test("a request that offers HTTP/2, as Java's client does, is answered as any other", async () => {
  const [daemon, ear] = await listening();
  const agent = new Agent({ keepAlive: true, maxSockets: 1 });
  onTestFinished(() => agent.destroy());
  const headers = { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c', 'http2-settings': 'AAMAAABk' };
  const values = [1, 'x'.repeat(300_000), 3];
  for (const value of values) expect((await post(daemon, 'Chat', value, { headers, agent })).status).toBe(202);
  expect((await call(daemon, '/healthz', { headers, agent })).status).toBe(200);
  await settle(ear);
  expect(ear.values()).toEqual(values);
});

test('a misspelt field of a GeoEvent is refused, and not dropped', async () => {
  const value = { kind: 1, position: { lat: 0, lon: 0, alt: 900 } };
  expect((await post(await testDaemon(), GeoEventNotification.type, value)).json.message).toMatch(/no field "alt"/);
});

test.each([
  ['message Fuel { uint32 litres }', /fuel.proto" is not a valid .proto file.*line 1/],
  ['message Fuel { Tank tank = 1; }', /fuel.proto" is not a valid .proto file.*Tank/],
  ['import "tank.proto";', /cannot read ".*tank.proto": there is no such file, and ".*fuel.proto" imports it/],
  ['package fuel;', /fuel.proto" defines no message/],
])('the .proto file `%s` stops the start, with the cause', async (source, cause) => {
  await expect(testDaemon({ proto: scratchFile('fuel.proto', `syntax = "proto3"; ${source}`) })).rejects.toThrow(cause);
});

test('a .proto file whose lines end in CR is read past its comments, and an empty one beside it is refused', async () => {
  const source = 'syntax = "proto3";\r// What is left.\rmessage Fuel {\r  uint32 litres = 1;\r}\r';
  const Fuel = defineNotification('Fuel', {
    message: protobuf.parse(source.replaceAll('\r', '\n')).root.lookupType('Fuel'),
  });
  const proto = scratchFile('fuel.proto', source);
  const [daemon, ear] = await listening({ proto }, { receives: [Fuel] });
  await post(daemon, 'Fuel', { litres: 40 });
  await settle(ear);
  expect(ear.values()).toEqual([{ litres: 40 }]);
  const empty = scratchFile('empty.proto', '');
  for (const files of [[empty], [proto, empty]])
    await expect(testDaemon({ proto: files })).rejects.toThrow(/empty.proto" defines no message/);
});

test('a 64-bit number that JSON would round is refused, unless it is in quotes or is for a double', async () => {
  const source = 'syntax = "proto3"; message Order { repeated uint64 ids = 1; double mass = 2; }';
  const daemon = await testDaemon({ proto: scratchFile('order.proto', source) });
  const statusOf = async (body) => (await call(daemon, '/v1/notifications/Order', { body })).status;
  expect(await statusOf('{"ids":[1,9007199254740993]}')).toBe(400);
  expect(await statusOf('{"ids":[9007199254740991,"9007199254740993"],"mass":6e24}')).toBe(202);
});

test.each([
  ['Chat', `{"${'k'.repeat(100_000)}":1e999}`],
  ['Fuel', `{"${'k'.repeat(100_000)}":1}`],
  ['Fuel', `{"litres":"${'k'.repeat(100_000)}"}`],
  ['Fuel', `{"grade":"${'k'.repeat(100_000)}"}`],
])('a refused %s is listed in the status, without its long text (%#)', async (type, body) => {
  const source = 'syntax = "proto3"; enum Grade { JET = 0; } message Fuel { uint32 litres = 1; Grade grade = 2; }';
  const daemon = await testDaemon({ proto: scratchFile('fuel.proto', source) });
  expect((await call(daemon, `/v1/notifications/${type}`, { body })).status).toBe(400);
  expect((await statusOf(daemon)).latestRefusals[0].message.length).toBeLessThan(1100);
});
