import { expect, test } from 'vitest';
import { request, respond } from '../../clients/index.js';
import { member, Order } from '../services/support.js';
import { testClient } from '../support/clients.js';
import { until } from '../support/until.js';
import { puppet } from './run.js';
import { Price, seenValues, setUp } from './services.js';

const ASKER = `
OutgoingBridge(link, [Order]); IncomingBridge(link, [Price]); await link.flush()
ask = lambda value, timeout_s=30, **options: request(global_transmitter, Order(value, **options), Price, timeout_s=timeout_s)`;

const RESPONDER = `
class NoStock(Exception):
    code = "NO_STOCK"

async def later(asked):
    await asyncio.sleep(0)
    if asked.value == "raises later":
        raise NoStock("sold out")
    return {"cents": 250, **asked.headers}

def price(asked):
    if asked.value == "raises":
        raise ValueError
    return {"at once": 1, "no JSON": {1}}.get(asked.value) or later(asked)

remove = respond(global_transmitter, Order, Price, price)`;

/** Shows the code of what the awaitable raises, and that of its cause. */
const failureOf = (awaitable) => `
try:
    await ${awaitable}
except EmesaryError as error:
    show("seen", {"value": [error.code, error.__cause__ and vars(error.__cause__)]})`;

test.for(['', 'group="billing"'])('Python answers TypeScript, with errors too (%s)', async (options, context) => {
  const { node, py, counts, take } = await setUp(context);
  await py.run(`OutgoingBridge(link, [Price])\n${RESPONDER}`);
  await take(options);
  const bystander = await testClient(node.link.url, { callsign: 'NODE', receives: [Price] });
  const ask = (value, headers) =>
    request(node.transmitter, new Order(value, { headers }), Price, { timeoutMs: 30_000 });
  expect(await ask('tea', { trace: 'é1' })).toMatchObject({ callsign: 'PYTHON', value: { cents: 250, trace: 'é1' } });
  expect((await ask('at once')).value).toBe(1);
  for (const [value, cause] of [
    ['raises', { code: undefined, message: 'ValueError' }],
    ['raises later', { code: 'NO_STOCK', message: 'sold out' }],
    ['no JSON', { code: 'BAD_VALUE' }],
  ])
    await expect(ask(value)).rejects.toMatchObject({ code: 'REFUSED', cause });
  await bystander.link.flush();
  expect([node.received.length, bystander.received]).toEqual([2, []]);
  // An error is an answer, so it is not tried again.
  if (options) await counts({ waiting: 0, unfinished: 0, failed: 0 });
  // A sender that waits for no answer is not sent a failure.
  node.send(new Order('raises later'));
  await until(() => py.stderr.includes('NoStock: sold out'));
});

test('TypeScript answers Python, with errors too', async (context) => {
  const { url, py } = await setUp(context);
  await py.run(ASKER);
  await py.run(failureOf('ask("tea")'));
  const node = await testClient(url, { sends: [Price], receives: [Order] });
  respond(node.transmitter, Order, Price, async ({ value, headers }) => {
    if (value === 'gold') throw Object.assign(new Error('sold out'), { code: 'NO_STOCK' });
    return value === 'hangs' ? new Promise(() => {}) : `${value} ${headers.trace}`;
  });
  await py.run('for reply in await asyncio.gather(*(ask(n, headers={"trace": f"t{n}"}) for n in (1, 2))): see(reply)');
  for (const call of ['ask("gold")', 'ask("hangs", 0.05)', 'ask({1})', 'ask(1, 0)']) await py.run(failureOf(call));
  await py.run(
    `asking = asyncio.create_task(ask("hangs")); await link.flush(); await link.close()${failureOf('asking')}`,
  );
  expect(seenValues(py)).toEqual([
    ['NO_RESPONDER', null],
    '1 t1',
    '2 t2',
    ['REFUSED', { code: 'NO_STOCK', message: 'sold out' }],
    ['TIMEOUT', null],
    ['BAD_VALUE', null],
    ['BAD_ARGUMENT', null],
    ['CLOSED', null],
  ]);
  expect(py.gaps).toEqual([]);
});

test('a group does not begin a request that was cancelled or has timed out', async (context) => {
  const { url, py, counts } = await setUp(context);
  await (await member(url)).link.close();
  await py.run(ASKER);
  await py.run('gone, kept = (asyncio.create_task(ask(value)) for value in ("cancelled", "wanted"))');
  await counts({ waiting: 2 });
  await py.run(`gone.cancel()${failureOf('ask("late", 0.001)')}\nawait link.flush()`);
  await counts({ waiting: 3 });
  const one = await member(url, { sends: [Price], handle: null });
  const asked = [];
  respond(one.transmitter, Order, Price, ({ value }) => asked.push(value));
  await py.run('await kept');
  await counts({ waiting: 0, unfinished: 0 });
  expect(asked).toEqual(['wanted']);
});

test('requests work with no link, and a reply of the same type is not answered in turn', async (context) => {
  const py = puppet(context);
  await py.run(RESPONDER);
  await py.run('see(await request(global_transmitter, Order("tea"), Price))');
  await py.run(failureOf('request(global_transmitter, Order("raises later"), Price)'));
  await py.run(`remove()${failureOf('request(global_transmitter, Order("tea"), Price)')}`);
  await py.run(`
import itertools
numbers, same = itertools.count(), Order("ping")
async def count(_): return next(numbers)
respond(global_transmitter, Order, Order, count)
for reply in await asyncio.gather(*(request(global_transmitter, same, Order) for _ in range(2))): see(reply)
assert next(numbers) == 2`);
  expect(seenValues(py)).toEqual([
    { cents: 250 },
    ['REFUSED', { code: 'NO_STOCK', message: 'sold out' }],
    ['NO_RESPONDER', null],
    0,
    1,
  ]);
});

test('headers cross both ways, apart from the value, and bad ones are refused', async (context) => {
  const { node, py, take } = await setUp(context, { maxNotificationBytes: 10_000 });
  await py.run('OutgoingBridge(link, [Price]); on(Order, see)');
  await take('');
  node.send(new Order(1, { headers: { trace: 'é', empty: '' } }));
  node.send(new Order(2));
  await until(() => py.seen.length === 2);
  expect(py.seen.map(({ headers }) => headers)).toEqual([{ trace: 'é', empty: '' }, {}]);
  await py.run(`
for headers in {"": "x"}, {"n": 1}, {"n": "\\ud800"}, {"n": "é" * 2048}:
    assert send(Price(0, headers=headers)) is ReceiptStatus.FAIL
send(Price("x" * 9000, headers={"n": "x" * 2000}))
send(Price(1, headers={"n": "x" * 4095, "absent": None}))
added, own = Price(2), Price(3)
added.headers["trace"] = "é"
own.headers = ["of the program"]
send(added); send(own)
await link.flush()`);
  await until(() => node.received.length === 3);
  expect(node.received.map(({ headers }) => headers)).toEqual([{ n: 'x'.repeat(4095) }, { trace: 'é' }, {}]);
  expect(py.undelivered.map(({ reason }) => reason).join(' ')).toBe(
    'BAD_VALUE BAD_VALUE BAD_VALUE TOO_LARGE TOO_LARGE',
  );
});
