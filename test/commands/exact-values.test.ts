import fc from 'fast-check';
import { expect, test } from 'vitest';
import { defineNotification, GeoEventNotification } from '../../clients/index.js';
import { checkExact } from '../../daemon/ingress/schemas/exact-json.js';
import { MAX_TEXT_BYTES, readTextFile } from '../../daemon/settings/text-file.js';
import { settle, testClient, testDaemon } from '../support/clients.js';
import { emesary } from '../support/processes.js';
import { linesOf, saved, tap } from './support.js';

const Note = defineNotification('Note');

/** Sends one JSON text by HTTP, `send` and `replay`. Returns what each said against it, and what arrived. */
async function byEveryWay(json) {
  const daemon = await testDaemon();
  const receiver = await testClient(daemon.url(), { receives: [Note] });
  const reply = await fetch(`http://127.0.0.1:${daemon.port}/v1/notifications/Note`, { method: 'POST', body: json });
  const refusals = reply.ok ? [] : [await reply.text()];
  const line = `{"id":9007199254740993,"type":"Note","value":${json}}`;
  for (const [args, input] of [
    [['send', 'Note', '-'], json],
    [['replay', '-'], line],
  ]) {
    const { code, stderr } = await emesary([...args, '--url', daemon.url()], { input }).exited;
    if (code !== 0) refusals.push(stderr);
  }
  await settle(receiver);
  return { refusals, arrived: receiver.values() };
}

test.each([
  [
    '{"a":[{},"1,",{"id":9007199254740993}]}',
    'value.a[2].id is 9007199254740993, which would be rounded; put it in quotes',
  ],
  ['{"a":{"b":1,"\\u0062":2}}', 'value.a.b is given twice'],
])('%s is refused on every way in', async (json, cause) => {
  expect(await byEveryWay(json)).toEqual({ refusals: Array(3).fill(expect.stringContaining(cause)), arrived: [] });
});

test('what a double holds, what is quoted and what is a measurement arrive on every way in', async () => {
  const json =
    '[9007199254740992,1152921504606846976,1152921504606847000,"\\"9007199254740993",9007199254740993e0,0.10000000000000000555]';
  const value = [2 ** 53, 2 ** 60, 2 ** 60, '"9007199254740993', 2 ** 53, 0.1];
  expect(await byEveryWay(json)).toEqual({ refusals: [], arrived: [value, value, value] });
});

test.each(['-9007199254740993', '9007199254740993.00', '18446744073709551615', '7'.repeat(300)])(
  'the whole number %s would be rounded',
  (json) => expect(() => checkExact(json)).toThrow(/^value is .{1,40}, which would be rounded/),
);

test('whatever JSON.stringify writes is exact', () => {
  const values = fc.oneof(fc.jsonValue(), fc.bigInt({ min: -(10n ** 21n), max: 10n ** 21n }).map(Number));
  for (const value of fc.sample(values, { seed: 1, numRuns: 3000 }))
    expect(() => checkExact(JSON.stringify(value, null, 1))).not.toThrow();
});

test('send stops reading an input that has no end', async () => {
  const sending = emesary(['send', 'Note', '-', '--url', (await testDaemon()).url()]);
  sending.child.stdin.on('error', () => {}).write(Buffer.alloc(MAX_TEXT_BYTES + 1, ' '));
  expect(await sending.exited).toMatchObject({
    code: 1,
    stderr: 'emesary: standard input is longer than the limit of 33554432 bytes\n',
  });
});

test('a text file over the limit is refused', async () => {
  const path = saved('large.proto', Buffer.alloc(MAX_TEXT_BYTES + 1, ' '));
  await expect(readTextFile(path)).rejects.toMatchObject({
    code: 'BAD_FILE',
    message: expect.stringContaining('longer than the limit'),
  });
});

test('send says when an argument may have been garbled', async () => {
  expect(await emesary(['send', 'Note', '"Gr\ufffde"', '--url', (await testDaemon()).url()]).exited).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('not UTF-8?'),
  });
});

test("a recording keeps -0, and a newer sender's field in a GeoEvent whose zeroes are left out", async () => {
  const daemon = await testDaemon();
  const tapping = await tap(daemon.url(), '--json', '--count', '2');
  // Kind 1, an empty position, and the unknown field 11.
  const newer = Uint8Array.of(0x08, 0x02, 0x22, 0x00, 0x58, 0x07);
  const Newer = defineNotification(GeoEventNotification.type, {
    message: { encode: () => ({ finish: () => newer }), decode() {} },
  });
  const sender = await testClient(daemon.url(), { sends: [Note, Newer] });
  sender.send(new Newer({}));
  sender.send(new Note({ climb: [-0] }));
  const { stdout } = await tapping.exited;
  expect(linesOf(stdout)[0].payload).toBe(Buffer.from(newer).toString('base64'));
  const receiver = await testClient(daemon.url(), { receives: [Note] });
  await emesary(['replay', saved('recording.jsonl', stdout), '--url', daemon.url()]).exited;
  await settle(receiver);
  expect(receiver.values()).toEqual([{ climb: [-0] }]);
});
