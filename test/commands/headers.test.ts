import { expect, test } from 'vitest';
import { parseLine } from '../../daemon/cli/traffic/recording.js';
import { Schemas } from '../../daemon/ingress/schemas/schemas.js';
import { EmesaryError } from '../../proto/errors.js';
import { member } from '../services/support.js';
import { Chat, post } from '../support/access.js';
import { testClient, testDaemon } from '../support/clients.js';
import { emesary } from '../support/processes.js';
import { until } from '../support/until.js';
import { linesOf, tap } from './support.js';

test('headers go from send to tap, into a recording, and out again by replay', async () => {
  const daemon = await testDaemon();
  const url = daemon.url();
  const [plain, json] = await Promise.all([tap(url, '--count', '1'), tap(url, '--json', '--count', '2')]);
  const ear = await testClient(url, { receives: [Chat] });
  const pairs = ['tracestate=a=1,b=2', 'empty=', '__proto__=é\u001b'];
  const headers = JSON.parse('{"tracestate":"a=1,b=2","empty":"","__proto__":"é\\u001b"}');
  await emesary(['send', 'Chat', '1', '--url', url, ...pairs.flatMap((pair) => ['--header', pair])]).exited;
  await post(daemon, 'Chat', 2);
  expect((await plain.exited).stdout).toContain(`Chat  1  headers ${JSON.stringify(headers)}\n`);
  const { stdout } = await json.exited;
  expect(linesOf(stdout).map((line) => [line.version, line.headers])).toEqual([
    [1, headers],
    [1, undefined],
  ]);
  await emesary(['replay', '-', '--url', url, '--speed', 'max'], { input: stdout }).exited;
  await until(() => ear.received.length === 4);
  expect(ear.received.map((one) => JSON.stringify(one.headers))).toEqual(
    [headers, {}, headers, {}].map((one) => JSON.stringify(one)),
  );
});

test.each([
  [['tracestate: a=b'], 'write it as NAME=VALUE'],
  [['a=1', 'a=2'], 'names "a" twice'],
])('send refuses the headers %j', async (pairs, cure) => {
  const daemon = await testDaemon();
  const flags = ['--url', daemon.url(), ...pairs.flatMap((pair) => ['--header', pair])];
  const sent = await emesary(['send', 'Chat', '1', ...flags]).exited;
  expect(sent).toMatchObject({ code: 2, stderr: expect.stringContaining(cure) });
});

test.each([
  ['["a"]', 'not a plain object'],
  ['{"a":1}', 'header "a" is not a string'],
  ['{"a":"1","a":"2"}', 'headers.a is given twice'],
  ['{"a":"\\ud800"}', 'half of a surrogate pair'],
  [`{"a":"${'x'.repeat(4096)}"}`, 'over the limit of 4096'],
])('a recorded line with bad headers is refused (%#)', (headers, fault) => {
  expect(() => parseLine(`{"type":"Chat","value":1,"headers":${headers}}`, new Schemas())).toThrow(fault);
});

test('HTTP passes the trace headers on, and no other', async () => {
  const daemon = await testDaemon();
  const ear = await testClient(daemon.url(), { receives: [Chat] });
  const traceparent = '00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01';
  await post(daemon, 'Chat', 1, { headers: { TraceParent: traceparent, tracestate: ['a=1', 'b=2'], cookie: 'c=3' } });
  await post(daemon, 'Chat', 2, { headers: { tracestate: '' } });
  await until(() => ear.received.length === 2);
  expect(ear.received.map(({ headers }) => headers)).toEqual([{ traceparent, tracestate: 'a=1, b=2' }, {}]);
  expect((await post(daemon, 'Chat', 3, { headers: { tracestate: 'x'.repeat(5000) } })).status).toBe(413);
});

test.each(['GROUP_FULL', 'STORE_FAILED'])('%s is the answer of HTTP, and fails send and replay', async (code) => {
  const daemon = await testDaemon({ groupBytes: 500 });
  await (await member(daemon.url())).link.close();
  const { queue } = daemon.hub.core.groups.find('billing');
  const failure = new EmesaryError(code, 'the disk under "billing" has failed');
  if (code === 'STORE_FAILED') queue.add = (_, done) => setImmediate(done, failure);
  const value = 'x'.repeat(600);
  expect(await post(daemon, 'Order', value)).toMatchObject({ status: 503, json: { code } });
  expect((await post(daemon, 'Chat', value)).status).toBe(202);
  const results = await Promise.all([
    emesary(['send', 'Order', JSON.stringify(value), '--url', daemon.url()]).exited,
    emesary(['replay', '-', '--url', daemon.url()], { input: JSON.stringify({ type: 'Order', value }) }).exited,
  ]);
  for (const result of results)
    expect(result).toMatchObject({ code: 1, stderr: expect.stringMatching(/^emesary: .*"billing".*\n$/) });
});
