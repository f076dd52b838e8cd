import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { AuthorisationRequestNotification, ReceiptStatus } from '../../clients/index.js';
import { AuditNotification } from '../../daemon/index.js';
import { Chat, jwt, refusalOf, SECRET, scratchFile, WAYS_IN } from '../support/access.js';
import { collect, TRANSPORTS, testClient, testDaemon } from '../support/clients.js';
import { ROOT, serve } from '../support/processes.js';
import { until } from '../support/until.js';

const plugin = (body) =>
  scratchFile('plugin.mjs', `export default async ({ transmitter, sdk, connect, signal }) => { ${body} };`);
const vetoOf = (action) =>
  plugin(`transmitter.on(sdk.AuthorisationRequestNotification, ({ value }) =>
    value.action === '${action}' && value.callsign === 'VIPER1' ? sdk.ReceiptStatus.Abort : sdk.ReceiptStatus.OK);`);
const vetoed = { code: 'FORBIDDEN', message: expect.stringMatching(/a plugin refused it/) };

describe.each(WAYS_IN)('over %s, a plugin', (way) => {
  test.each(['join', 'send'])("vetoes one callsign's %s, whatever its token allows", async (action) => {
    const daemon = await testDaemon({ secret: SECRET, plugin: vetoOf(action) });
    const audits = collect(daemon.transmitter, [AuditNotification], ({ value }) => value);
    expect(await refusalOf(daemon, way, { token: jwt() })).toMatchObject(vetoed);
    expect(audits.filter(({ event }) => event === 'refused')).toMatchObject([{ ...vetoed, address: '127.0.0.1' }]);
    expect(await refusalOf(daemon, way, { token: jwt({ sub: 'OTHER' }) })).toBeUndefined();
  });

  test('cannot allow what a token forbids', async () => {
    const daemon = await testDaemon({ secret: SECRET });
    daemon.transmitter.on(AuthorisationRequestNotification, () => ReceiptStatus.OK);
    expect(await refusalOf(daemon, way, { token: jwt({ send: [] }) })).toMatchObject({ code: 'FORBIDDEN' });
  });
});

test.each(TRANSPORTS)('over %s, a plugin vetoes a subscription', async (transport) => {
  const daemon = await testDaemon({ plugin: vetoOf('subscribe') });
  await expect(testClient(daemon.url(transport), { callsign: 'VIPER1', receives: [Chat] })).rejects.toMatchObject(
    vetoed,
  );
});

test.each([
  ['throws', `() => { throw new Error('broken'); }`],
  ['is async', 'async () => sdk.ReceiptStatus.OK'],
])('a handler that %s counts as a veto', async (_, handler) => {
  const daemon = await testDaemon({
    plugin: plugin(`transmitter.on(sdk.AuthorisationRequestNotification, ${handler});`),
  });
  expect(await refusalOf(daemon, 'ws')).toMatchObject(vetoed);
});

test('a plugin is asked once for the join, each subscription and each type sent', async () => {
  const daemon = await testDaemon();
  const asked = collect(daemon.transmitter, [AuthorisationRequestNotification], ({ value }) =>
    Object.values(value).join(' '),
  );
  const client = await testClient(daemon.url(), { callsign: 'VIPER1', sends: [Chat], receives: [Chat] });
  for (const value of [1, 2]) client.send(new Chat(value));
  await client.link.flush();
  expect(asked).toEqual(['join 127.0.0.1 VIPER1', 'subscribe Chat VIPER1', 'send Chat VIPER1']);
});

test('a plugin bridges its transmitter to the traffic, and gets in a last word at shutdown', async () => {
  const parrot = plugin(`
    const [Chat, link] = [sdk.defineNotification('Chat'), await connect('PARROT')];
    new sdk.IncomingBridge(link, [Chat], { transmitter });
    new sdk.OutgoingBridge(link, [Chat], { transmitter });
    transmitter.on(Chat, (chat) => void (chat.fromIncomingBridge && transmitter.notifyAll(new Chat(chat.value + '!'))));
    signal.addEventListener('abort', () => transmitter.notifyAll(new Chat('goodbye')));`);
  const daemon = await testDaemon({ secret: SECRET, plugin: parrot });
  const client = await testClient(daemon.url(), { token: jwt(), sends: [Chat], receives: [Chat] });
  client.send(new Chat('hello'));
  await until(() => client.received.length > 0);
  await daemon.close();
  expect(client.received).toMatchObject([{ callsign: 'PARROT', value: 'hello!' }, { value: 'goodbye' }]);
});

test.each([
  ['export default (', /does not load/],
  ['export const plugin = () => {};', /no function as its default export/],
  [`export default () => { throw new Error('no database'); };`, /failed to start: no database/],
])('the plugin `%s` stops the start, and is named', async (source, fault) => {
  const error = await testDaemon({ plugin: scratchFile('bad.mjs', source) }).catch((thrown) => thrown);
  expect(error).toMatchObject({ code: 'BAD_FILE', message: expect.stringMatching(fault) });
  expect(error.message).toContain('bad.mjs');
});

test('a plugin that never finishes stopping does not keep the port', async () => {
  const daemon = await testDaemon({ drainMs: 0, plugin: plugin('return () => new Promise(() => {});') });
  await daemon.close();
  expect((await testDaemon({ port: daemon.port })).port).toBe(daemon.port);
});

test('the example writes joins, refusals and leaves to an audit log, up to the last', async () => {
  const AUDIT_LOG = scratchFile('audit.jsonl');
  const daemon = await serve(['--plugin', `${ROOT}clients/examples/audit-log.mjs`], {
    env: { AUDIT_LOG, EMESARY_SECRET: SECRET },
  });
  await refusalOf(daemon, 'udp', { token: jwt({ sub: 'RED\u009b31m' }) });
  await refusalOf(daemon, 'http');
  daemon.child.kill('SIGTERM');
  await daemon.exited;
  const text = readFileSync(AUDIT_LOG, 'utf8');
  expect(text).not.toContain('\u009b');
  expect(
    text
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line)),
  ).toMatchObject([
    { event: 'joined', callsign: 'RED\u009b31m', transport: 'udp' },
    { event: 'refused', code: 'UNAUTHORISED', transport: 'http' },
    { event: 'left', code: 'SHUTDOWN' },
  ]);
});

test.each([
  ['plugin.txt', 'export default () => {};', /plugin.txt" does not load.* ends in .mjs/],
  ['plugin.mjs', 'export default (', /plugin.mjs" does not load.*node --check/],
])('%s, which Node cannot load, is refused with a cure', async (name, source, cure) => {
  await expect(serve(['--plugin', scratchFile(name, source)])).rejects.toThrow(cure);
});

test.each(['latin1', 'utf16le'])('a plugin saved as %s is refused, and not garbled', async (encoding) => {
  const file = scratchFile('plugin.mjs', Buffer.from('export default () => "Grüße";', encoding));
  await expect(testDaemon({ plugin: file })).rejects.toThrow('is not UTF-8 text; save it as UTF-8');
});
