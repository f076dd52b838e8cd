import { describe, expect, test } from 'vitest';
import { defineNotification, ReceiptStatus, request, respond, Transmitter } from '../../clients/index.js';
import { collect, settle, testClient, testDaemon } from '../support/clients.js';

const Query = defineNotification('Query');
const Price = defineNotification('Price');

async function bridged() {
  const url = (await testDaemon()).url();
  const service = await testClient(url, { receives: [Query], sends: [Price] });
  const asker = await testClient(url, { sends: [Query], receives: [Price] });
  return { service, asker };
}

function local() {
  const transmitter = new Transmitter();
  return { service: { transmitter }, asker: { transmitter, received: [] } };
}

describe.each([
  ['a local', local],
  ['a bridged', bridged],
])('%s responder', (_, setUp) => {
  test('answers each use of one notification with its own result, until it is removed', async () => {
    const { service, asker } = await setUp();
    let count = 0;
    const stop = respond(service.transmitter, Query, Price, () =>
      ++count === 1 ? new Promise(setImmediate).then(() => 1) : count,
    );
    const query = new Query('sku');
    const replies = await Promise.all([1, 2].map(() => request(asker.transmitter, query, Price)));
    expect(replies.map(({ value }) => value)).toEqual([1, 2]);
    stop();
    await expect(request(asker.transmitter, query, Price, { timeoutMs: 50 })).rejects.toThrow();
    expect(count).toBe(2);
  });

  const outOfStock = Object.assign(new Error('none left'), { code: 'OUT_OF_STOCK', secret: 'x' });
  const throwing = (thrown) => () => {
    throw thrown;
  };

  test.each([
    ['throws', throwing(outOfStock), { code: 'OUT_OF_STOCK', message: 'none left' }],
    ['rejects', () => Promise.reject(outOfStock), { code: 'OUT_OF_STOCK', message: 'none left' }],
    ['throws a string', throwing('no'), { code: undefined, message: 'no' }],
    ['throws what has no text', throwing(Object.create(null)), { code: undefined, message: expect.any(String) }],
  ])('that %s makes the request reject at once, with no stack in the cause', async (_, handler, cause) => {
    const { service, asker } = await setUp();
    respond(service.transmitter, Query, Price, handler);
    const error = await request(asker.transmitter, new Query(1), Price, { timeoutMs: 600_000 }).catch(
      (thrown) => thrown,
    );
    expect([error.code, error.cause, asker.received]).toStrictEqual(['REFUSED', cause, []]);
  });
});

test('a result that cannot be sent is refused too', async () => {
  const { service, asker } = await bridged();
  respond(service.transmitter, Query, Price, () => Number.NaN);
  const asked = request(asker.transmitter, new Query(1), Price, { timeoutMs: 600_000 });
  await expect(asked).rejects.toMatchObject({ code: 'REFUSED', cause: { code: 'BAD_VALUE' } });
});

test('with one type for request and reply, two responders do not answer each other for ever', async () => {
  const url = (await testDaemon()).url();
  const clients = await Promise.all([1, 2, 3].map(() => testClient(url, { sends: [Query], receives: [Query] })));
  let count = 0;
  for (const { transmitter } of clients) respond(transmitter, Query, Query, async () => ++count);
  await request(clients[0].transmitter, new Query('ask'), Query);
  for (const _ of [1, 2, 3]) await settle(...clients);
  expect(count).toBe(3);
});

test('with nobody to tell, what the handler throws goes to onError', () => {
  const transmitter = new Transmitter();
  const errors = [];
  transmitter.onError = (error) => errors.push(error.name);
  respond(transmitter, Query, Price, ({ value }) => value.missing.too);
  expect([transmitter.notifyAll(new Query({})), errors]).toEqual([ReceiptStatus.Fail, ['TypeError']]);
});

describe('headers', () => {
  test('arrive apart from the value, on events and retained values, and are empty when there are none', async () => {
    const { service, asker } = await bridged();
    const headers = JSON.parse('{"traceparent": "00-ab", "__proto__": "é", "empty": ""}');
    const changed = new Query(3);
    changed.headers.added = 'later';
    for (const query of [new Query(1, { headers }), new Query(2), changed]) asker.send(query);
    asker.send(new Query(4, { headers: { a: 'b', left: undefined }, distinct: true }));
    await settle(asker, service);
    const late = await testClient(service.link.url, { receives: [Query] });
    const arrived = [...service.received, ...late.received].map((one) => JSON.stringify(one.headers));
    expect(arrived).toEqual([JSON.stringify(headers), '{}', '{"added":"later"}', '{"a":"b"}', '{"a":"b"}']);
  });

  test.each([
    [{ a: 'x'.repeat(4096) }, 'TOO_LARGE'],
    [{ a: 1 }, 'BAD_VALUE'],
    [{ '': 'x' }, 'BAD_VALUE'],
    [{ a: '\ud800' }, 'BAD_VALUE'],
    [new Map([['a', 'b']]), 'BAD_VALUE'],
    ['a=b', 'BAD_VALUE'],
  ])('that would not arrive as they are get refused: case %#', async (headers, code) => {
    const { asker } = await bridged();
    expect([asker.send(new Query(1, { headers })), asker.undelivered]).toMatchObject([ReceiptStatus.Fail, [{ code }]]);
  });

  test("give way to a subclass's own members, which are not sent", async () => {
    class Own extends Query {
      constructor(value) {
        super(value);
        this.headers = [1, 2];
        this.delivery = 'by van';
      }
    }
    const { service, asker } = await bridged();
    const local = collect(asker.transmitter, [Query], ({ headers, delivery }) => [headers, delivery]);
    asker.send(new Own(1));
    await settle(asker, service);
    expect([local, service.received[0].headers]).toEqual([[[[1, 2], 'by van']], {}]);
  });
});
