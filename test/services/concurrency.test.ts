import { describe, expect, test, vi } from 'vitest';
import { connect, defineNotification, IncomingBridge, OutgoingBridge, request, respond } from '../../clients/index.js';
import { EmesaryError } from '../../proto/errors.js';
import { range, settle, TRANSPORTS, testClient, testDaemon } from '../support/clients.js';
import { until } from '../support/until.js';
import { gate, Order, post, Rate, Refund, worker } from './support.js';

const Price = defineNotification('Price');

describe.each(TRANSPORTS)('on %s', (transport) => {
  async function setUp(options) {
    const daemon = await testDaemon(options);
    const url = daemon.url(transport);
    return { daemon, url, sender: await testClient(url, { sends: [Order, Rate, Refund], callsign: 'shop' }) };
  }

  test('the rest wait at the daemon, where values are replaced, while other bridges flow', async () => {
    const { url, sender } = await setUp();
    const release = gate();
    const one = await worker(url, { types: [Order, Rate], concurrency: 3, handle: () => release, receives: [Refund] });
    await post(sender, range(10));
    for (const number of range(5)) await post(sender, [`rate ${number}`], Rate);
    await post(sender, ['passes'], Refund);
    await settle(one);
    expect([one.values(), one.received.length]).toEqual([range(3), 1]);
    release.open();
    await until(() => one.seen.length === 11);
    expect([one.values(), one.gaps]).toEqual([[...range(10), 'rate 4'], []]);
  });

  test('a handler can await a request and a flush', async () => {
    const { url, sender } = await setUp();
    const service = await testClient(url, { receives: [Refund], sends: [Price] });
    respond(service.transmitter, Refund, Price, ({ value }) => 2 * value);
    const prices = [];
    const handle = async ({ value }) => {
      await one.link.flush();
      prices.push((await request(one.transmitter, new Refund(value), Price)).value);
    };
    const one = await worker(url, { concurrency: 1, handle, sends: [Refund], receives: [Price] });
    await post(sender, range(5));
    await until(() => prices.length === 5);
    expect(prices).toEqual([0, 2, 4, 6, 8]);
  });

  test("the backlog's limit applies, with a gap that counts", async () => {
    const { url, sender } = await setUp({ backlogBytes: 20_000 });
    const release = gate();
    const one = await worker(url, { concurrency: 1, handle: () => release });
    await post(sender, [0]);
    await until(() => one.seen.length === 1);
    await post(sender, range(1000).slice(1));
    release.open();
    await until(() => one.values().at(-1) === 999);
    expect(one.gaps).toMatchObject([{ reason: 'backlog', callsign: 'shop', count: 1000 - one.seen.length }]);
  });

  test('what waited comes once and in order after a reconnection, within the same limit', async () => {
    const { daemon, url, sender } = await setUp();
    const release = gate();
    const one = await worker(url, { concurrency: 2, handle: () => release, receives: [Refund] });
    await post(sender, range(10));
    await post(sender, ['later than they'], Refund);
    await settle(one);
    daemon.hub.sessions.get(one.link.origin).connection.close(new EmesaryError('CONNECTION_LOST', 'cut'));
    await until(() => one.states.length === 2);
    await settle(one);
    expect(one.values()).toEqual([0, 1]);
    release.open();
    await until(() => one.seen.length === 10);
    expect([one.values(), one.gaps]).toEqual([range(10), []]);
  });

  test.each([undefined, 2])(
    'with a concurrency of %s, drain waits for the unfinished and takes no more',
    async (concurrency) => {
      const { daemon, url, sender } = await setUp();
      const release = gate();
      const one = await worker(url, { concurrency, handle: () => release });
      await post(sender, range(2));
      await until(() => one.seen.length === 2);
      const drained = vi.fn();
      const draining = one.incoming.drain().then(drained);
      await post(sender, [2]);
      await settle(one);
      expect(drained).not.toHaveBeenCalled();
      release.open();
      await draining;
      await settle(one);
      const { subscribers, interestCount } = daemon.hub.sessions.get(one.link.origin);
      expect([one.values(), subscribers.length, interestCount]).toEqual([[0, 1], 1, 0]);
    },
  );
});

test.each([
  [{}, { concurrency: 1 }],
  [{ group: 'billing' }, {}],
])('a bridge with %j cannot share a type with one with %j, until it has closed', async (first, second) => {
  const { link, transmitter } = await testClient((await testDaemon()).url());
  const open = (options) => new IncomingBridge(link, [Order], { transmitter, ...options });
  const bridge = open(first);
  expect(() => open(second)).toThrow(expect.objectContaining({ code: 'BAD_ARGUMENT' }));
  bridge.close();
  expect(() => open(second)).not.toThrow();
});

test.each([
  [{ concurrency: 0 }, 'concurrency is 0'],
  [{ concurrency: '4' }, 'not a whole number'],
  [{ group: '' }, 'group is empty'],
  [{ group: 'x'.repeat(200) }, 'group name'],
  [{ group: 'billing', area: { lat: 0, lon: 0, radiusM: 1 } }, 'cannot have an area'],
])('the options %j are refused, and leave nothing behind', async (options, message) => {
  const { link, transmitter } = await testClient((await testDaemon()).url());
  expect(() => new IncomingBridge(link, [Order], { transmitter, ...options })).toThrow(message);
  expect(link.lanes.byId.size).toBe(0);
});

test('an unknown option is warned of once', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => undefined);
  const url = (await testDaemon()).url();
  for (const _ of range(2)) {
    const link = await connect(url, { callSign: 'x' });
    new IncomingBridge(link, [Order], { grup: 'billing' });
    new OutgoingBridge(link, [new Order(1, { header: {} }).constructor], { group: 'billing' });
    await link.close();
  }
  const warned = warn.mock.calls.map(([, text]) => /"(\w+)" is no option of ([\w ]+),/.exec(text).slice(1).join(': '));
  warn.mockRestore();
  expect(warned).toEqual([
    'callSign: connect',
    'grup: an incoming bridge',
    'header: a notification',
    'group: an outgoing bridge',
  ]);
});
