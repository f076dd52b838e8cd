import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { Crossing } from '../../clients/bridges/crossing.js';
import { GeoEventKind, GeoEventNotification, IncomingBridge } from '../../clients/index.js';
import { Circle } from '../../proto/geo.js';
import { urlOf, World } from '../simulator/world.js';
import { range, settle, testClient, testDaemon } from '../support/clients.js';
import { distanceM } from '../support/distance.js';
import { until } from '../support/until.js';

const { Created, Moved, Deleted } = GeoEventKind;
const GEO = [GeoEventNotification];
const geo = (kind, lat, lon, options = {}) =>
  new GeoEventNotification({ kind, position: { lat, lon, altM: 0 } }, { ident: 'tank', ...options });
const around = (lat, lon, radiusM = 50_000) => ({ lat, lon, radiusM });
const seen = ({ received }) =>
  received.splice(0).map(({ value, retained }) => [value.kind, value.position.lat, retained]);

async function setUp() {
  const daemon = await testDaemon();
  const watcher = await testClient(daemon.url(), { callsign: 'WATCHER', receives: GEO, area: around(10, 10) });
  const owner = await testClient(daemon.url('ws'), { callsign: 'OWNER', sends: GEO });
  const send = (...notifications) => {
    notifications.forEach(owner.send);
    return settle(owner, watcher);
  };
  return { daemon, watcher, owner, send };
}

test('an object that moves into range arrives, and one that leaves is withdrawn with that reason', async () => {
  const { watcher, send } = await setUp();
  for (const lat of [12, 10.1, 10.2, 12, 13]) await send(geo(Moved, lat, 10));
  expect(seen(watcher)).toEqual([
    [Moved, 10.1, false],
    [Moved, 10.2, false],
  ]);
  expect(watcher.withdrawn).toEqual([
    { type: 'GeoEventNotification', callsign: 'OWNER', ident: 'tank', reason: 'out-of-area' },
  ]);
});

test('moving the area brings the latest value of what comes into range, and withdraws what leaves it', async () => {
  const { watcher, send } = await setUp();
  await send(geo(Moved, 20, 10), geo(Moved, 10, 10, { ident: 'near' }));
  seen(watcher);
  watcher.incoming.setArea(around(20, 10));
  await settle(watcher);
  expect(seen(watcher)).toEqual([[Moved, 20, true]]);
  expect(watcher.withdrawn).toMatchObject([{ ident: 'near', reason: 'out-of-area' }]);
  watcher.incoming.setArea(undefined);
  await settle(watcher);
  expect(seen(watcher)).toEqual([[Moved, 10, true]]);
});

test.each([
  ['a value', Moved],
  ['only an event', Created],
])('a Deleted far away reaches whoever had %s of the object, and nobody else', async (_, kind) => {
  const { daemon, watcher, send } = await setUp();
  const stranger = await testClient(daemon.url(), { receives: GEO, area: around(-40, 10) });
  await send(geo(kind, 10, 10));
  await send(geo(Deleted, 70, 10));
  await settle(stranger);
  expect(seen(watcher).at(-1)).toEqual([Deleted, 70, false]);
  expect([stranger.received, watcher.withdrawn]).toEqual([[], []]);
});

test('a notification that is addressed to the link passes its area', async () => {
  const { watcher, send } = await setUp();
  await send(geo(Created, 70, 10), geo(Created, 71, 10, { to: 'WATCHER' }), geo(Moved, 72, 10, { to: 'WATCHER' }));
  expect(seen(watcher)).toEqual([
    [Created, 71, false],
    [Moved, 72, false],
  ]);
});

test('an object that passes between the areas of two bridges on one transmitter is not withdrawn', async () => {
  const { watcher, send } = await setUp();
  new IncomingBridge(watcher.link, GEO, { transmitter: watcher.transmitter, area: around(10.5, 10) });
  await settle(watcher);
  for (const lat of [9.8, 10.25, 10.8, 10]) await send(geo(Moved, lat, 10));
  expect([seen(watcher).length, watcher.withdrawn]).toEqual([4, []]);
});

test('a thousand calls of setArea in one turn send one item', async () => {
  const { watcher } = await setUp();
  const { counters } = watcher.link.connection.machine;
  const bytesBefore = counters.bytesSent;
  for (const step of range(1000)) watcher.incoming.setArea(around(10, step / 100));
  expect(watcher.link.connection.backlog.length).toBe(1);
  await until(() => counters.bytesSent > bytesBefore);
});

test.each([
  [around(91, 0), /lat is 91/],
  [around(0, -181), /lon is -181/],
  [around(0, 0, 0), /radiusM is 0/],
  [around(0, 0, Number.NaN), /radiusM is NaN/],
  [{ lat: 0, lon: 0, radius: 5 }, /radiusM is undefined/],
])('the area %o is refused with the reason', async (area, reason) => {
  const { watcher } = await setUp();
  expect(() => watcher.incoming.setArea(area)).toThrow(reason);
  expect(() => new IncomingBridge(watcher.link, GEO, { area })).toThrow(reason);
});

test('the work for a notification follows the subscribers nearby, not the total', (context) => {
  const world = new World(1);
  world.startDaemon('daemon');
  const watchers = range(500).map((index) =>
    world.client(`w${index}`, urlOf('daemon'), {
      receives: GEO,
      area: around((index % 25) * 2, Math.floor(index / 25) * 4),
    }),
  );
  const owner = world.client('owner', urlOf('daemon'), { sends: GEO });
  const contains = vi.spyOn(Circle.prototype, 'contains');
  context.onTestFinished(() => contains.mockRestore());
  owner.send(geo(Created, 8, 8));
  world.clock.run(100);
  expect(watchers.filter(({ received }) => received.length > 0)).toHaveLength(1);
  expect(contains.mock.calls.length).toBeLessThan(10);
}, 60_000);

test('on one daemon and across two, areas agree with brute force: poles, date line, any radius, all moving', () => {
  const clamp = (value, limit) => Math.max(-limit, Math.min(limit, value));
  const unit = fc.integer({ min: -1000, max: 1000 }).map((step) => step / 1000);
  const anchor = fc.constantFrom([90, 0], [-90, 45], [0, 180], [60, -180], [0, 0], [45, 90], [-35.26, -135]);
  const step = fc.record({
    who: fc.nat(7),
    north: unit,
    east: unit,
    size: fc.double({ min: 0.01, max: 3, noNaN: true }),
  });
  let shownCount = 0;
  let hiddenCount = 0;
  fc.assert(
    fc.property(
      anchor,
      fc.constantFrom(0.1, 30, 2000, 300_000, 1e7),
      fc.integer({ min: 1, max: 2 }),
      fc.array(step, { minLength: 30, maxLength: 60 }),
      ([lat0, lon0], scaleM, daemonCount, steps) => {
        const degrees = scaleM / 111_000;
        const place = ({ north, east }) => ({
          lat: clamp(lat0 + north * degrees, 90),
          lon: ((((lon0 + east * (Math.abs(lat0) === 90 ? 180 : degrees) + 180) % 360) + 360) % 360) - 180,
        });
        const world = new World(1);
        world.startDaemon('d1');
        if (daemonCount === 2) world.startDaemon('d2', [urlOf('d1')]);
        const owner = world.client('owner', urlOf(`d${daemonCount}`), { sends: GEO });
        const watchers = range(3).map((index) => {
          const area = around(lat0, lon0, scaleM);
          const client = world.client(`w${index}`, urlOf('d1'), { receives: GEO, area });
          return Object.assign(client, { area, held: new Map() });
        });
        const objects = new Map();
        for (const { who, size, ...offset } of steps) {
          const { lat, lon } = place(offset);
          if (who < 3) {
            watchers[who].area = around(lat, lon, size * scaleM);
            watchers[who].incoming.setArea(watchers[who].area);
          } else {
            objects.set(`o${who}`, { lat, lon });
            owner.send(geo(Moved, lat, lon, { ident: `o${who}` }));
          }
          world.clock.run(50);
          for (const { area, held, received, withdrawn, transmitter } of watchers) {
            for (const { ident } of withdrawn.splice(0)) held.delete(ident);
            for (const { ident, value } of received.splice(0))
              held.set(ident, { lat: value.position.lat, lon: value.position.lon });
            // On the rim itself the two formulas may round differently.
            if ([...objects.values()].some((object) => Math.abs(distanceM(area, object) - area.radiusM) < 1e-6))
              continue;
            const inside = new Map([...objects].filter(([, object]) => distanceM(area, object) <= area.radiusM));
            expect(held).toEqual(inside);
            // The daemon did the filtering, and did not leave it to the client.
            expect(Crossing.of(transmitter).view.holdings.byKey.size).toBe(inside.size);
            shownCount += inside.size;
            hiddenCount += objects.size - inside.size;
          }
        }
      },
    ),
    { seed: 1, numRuns: 200 },
  );
  expect(Math.min(shownCount, hiddenCount)).toBeGreaterThan(10_000);
});
