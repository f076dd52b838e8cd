import { expect, test } from 'vitest';
import { AuthorisationRequestNotification, ReceiptStatus } from '../../clients/index.js';
import { member, Order, post, Refund } from '../services/support.js';
import { call, jwt, SECRET } from '../support/access.js';
import { testClient, testDaemon } from '../support/clients.js';
import { until } from '../support/until.js';

const types = [Order, Refund];
const ACTIONS = ['retry', 'change', 'delete'];
const act = (daemon, action, options) =>
  call(daemon, `/v1/groups/${action}?group=billing`, { body: '{"types":["Refund"]}', ...options });

test.each([
  ['no claim', {}, /may not join the group "billing".*--group/],
  ['admin and manage', { admin: true, manage: true }, /may not join/],
  ['other groups', { groups: ['bill', 'audit*'] }, /may not join/],
  ['the right to only some of its types', { groups: ['*'], receive: ['Order'] }, /may not receive "Refund"/],
])('a token with %s can neither make a group nor join it', async (_, claims, message) => {
  const daemon = await testDaemon({ secret: SECRET });
  const { groups } = daemon.hub.core;
  const join = () => member(daemon.url(), { token: jwt(claims), types });
  await expect(join()).rejects.toMatchObject({ code: 'FORBIDDEN', message: expect.stringMatching(message) });
  expect(groups.all()).toEqual([]);
  await member(daemon.url(), { token: jwt({ groups: 'bill*' }), types });
  await expect(join()).rejects.toThrow(message);
  expect(groups.find('billing').counts.members).toBe(1);
});

test('a member that names the earlier types is given none of a type that was added', async () => {
  const daemon = await testDaemon({ secret: SECRET });
  const old = await member(daemon.url(), { token: jwt({ groups: ['billing'], receive: ['Order'] }) });
  await daemon.hub.core.groups.change('billing', ['Order', 'Refund']);
  const sender = await testClient(daemon.url(), { token: jwt(), sends: types });
  await post(sender, ['secret'], Refund);
  await post(sender, ['order']);
  await until(() => old.seen.length === 1);
  expect([old.values(), daemon.hub.core.groups.find('billing').counts.waiting]).toEqual([['order'], 1]);
});

test("a plugin's veto on a type keeps a member out, and a new one puts it out", async () => {
  const daemon = await testDaemon();
  const banned = new Set(['EARLY']);
  daemon.transmitter.on(AuthorisationRequestNotification, ({ value: { action, objectId, callsign } }) =>
    action === 'subscribe' && objectId === 'Refund' && banned.has(callsign) ? ReceiptStatus.Abort : ReceiptStatus.OK,
  );
  await expect(member(daemon.url(), { callsign: 'EARLY', types })).rejects.toThrow('a plugin refused it');
  const late = await member(daemon.url(), { callsign: 'LATE', types });
  banned.add('LATE');
  await daemon.reload();
  await until(() => late.gaps.some(({ reason }) => reason === 'refused'));
  await post(await testClient(daemon.url(), { sends: types }), [1], Refund);
  expect(daemon.hub.core.groups.find('billing').counts).toMatchObject({ members: 0, waiting: 1 });
});

test.each([[{ groups: [{ id: 7 }], manage: 'users' }], [{ groups: 3, manage: ['all'] }]])(
  'an older token that has %j for something else opens, with no such right',
  async (claims) => {
    const daemon = await testDaemon({ secret: SECRET });
    const token = jwt(claims);
    await post(await testClient(daemon.url(), { token, sends: [Order] }), [1]);
    await expect(member(daemon.url(), { token })).rejects.toMatchObject({ code: 'FORBIDDEN' });
    expect((await call(daemon, '/v1/groups', { token })).status).toBe(403);
  },
);

test.each([
  ['no token', undefined, [401, 401, 401, 401, 401, 401]],
  ["a member's token", jwt({ groups: ['*'] }), [403, 403, 403, 403, 403, 403]],
  ['admin', jwt({ admin: true }), [200, 200, 403, 403, 403, 403]],
  ['manage', jwt({ manage: true }), [403, 200, 200, 200, 200, 200]],
])('what %s gets of the status, the list, the failed and the actions', async (_, token, expected) => {
  const daemon = await testDaemon({ secret: SECRET });
  await (await member(daemon.url(), { token: jwt({ groups: ['*'] }) })).link.close();
  const statuses = [];
  for (const path of ['/v1/status', '/v1/groups', '/v1/groups/failed?group=billing'])
    statuses.push((await call(daemon, path, { token })).status);
  for (const action of ACTIONS) statuses.push((await act(daemon, action, { token })).status);
  expect(statuses).toEqual(expected);
  expect(daemon.hub.core.groups.isEmpty).toBe(expected.at(-1) === 200);
});

test('on an open daemon, a foreign page can neither read nor manage a group', async () => {
  const daemon = await testDaemon();
  await member(daemon.url());
  for (const headers of [{ origin: 'https://foreign.example' }, { origin: 'null' }, { host: 'rebound.example' }]) {
    expect((await call(daemon, '/v1/groups/failed?group=billing', { headers })).status).toBe(403);
    for (const action of ACTIONS) expect((await act(daemon, action, { headers })).status).toBe(403);
  }
  // An image or a link sends no Origin, but can only GET.
  for (const action of ACTIONS) expect((await act(daemon, action, { body: undefined })).status).toBe(405);
  expect(daemon.hub.core.groups.find('billing').queue.definition.types).toEqual(['Order']);
});
