import { describe, expect, test } from 'vitest';
import { defineNotification, GeoEventKind, GeoEventNotification } from '../../clients/index.js';
import { range, settle, TRANSPORTS, testClient, testDaemon } from '../support/clients.js';
import { script } from '../support/processes.js';
import { until } from '../support/until.js';

const Reading = defineNotification('Reading', { distinct: true });
const TYPES = [Reading, GeoEventNotification];
const { Created, Moved, Deleted, Collision } = GeoEventKind;
const geo = (kind, altM = 0) =>
  new GeoEventNotification({ kind, position: { lat: 1, lon: 2, altM } }, { ident: 'tank' });

describe.each(TRANSPORTS)('over %s', (transport) => {
  async function setUp(settings = {}) {
    const daemon = await testDaemon(settings);
    const join = (callsign) => testClient(daemon.url(transport), { callsign, sends: TYPES, receives: TYPES });
    return { daemon, join, owner: await join('OWNER'), watcher: await join('WATCHER') };
  }

  test('a distinct value replaces the one of its key that still waits', async () => {
    const { owner, watcher } = await setUp();
    for (const number of range(1000)) owner.send(new Reading(number, { ident: `key-${number % 2}` }));
    await settle(owner, watcher);
    expect(watcher.values()).toEqual([998, 999]);
  });

  test('for one key, values and events keep their order', async () => {
    const { owner, watcher } = await setUp();
    const kinds = [Created, Moved, Moved, Collision, Moved, Deleted, Created, Moved];
    for (const [index, kind] of kinds.entries()) owner.send(geo(kind, index));
    await settle(owner, watcher);
    expect(watcher.values().map(({ position }) => position.altM)).toEqual([0, 3, 5, 6, 7]);
  });

  test('a late joiner gets the latest value of every key, marked retained, and no event', async () => {
    const { owner, watcher, join } = await setUp();
    for (const client of [owner, watcher]) {
      for (const value of ['old', 'new']) {
        client.send(new Reading(value, { ident: 'cabin' }));
        await settle(client);
      }
    }
    owner.send(geo(Created));
    await settle(owner);
    const { received } = await join('LATE');
    expect(received.map(({ callsign, ident, value, retained }) => [callsign, ident, value, retained])).toEqual([
      ['OWNER', 'cabin', 'new', true],
      ['WATCHER', 'cabin', 'new', true],
    ]);
  });

  test('Deleted and withdraw each end a retained value', async () => {
    const { owner, watcher, join } = await setUp();
    owner.send(geo(Moved));
    owner.send(new Reading(1, { ident: 'cabin' }));
    await settle(owner, watcher);
    owner.send(geo(Deleted));
    owner.outgoing.withdraw(Reading, 'cabin');
    await settle(owner, watcher);
    expect(watcher.withdrawn).toEqual([{ type: 'Reading', callsign: 'OWNER', ident: 'cabin', reason: 'withdrawn' }]);
    expect(watcher.values().at(-1).kind).toBe(Deleted);
    expect((await join('LATE')).received).toEqual([]);
  });

  test('closing a link withdraws its keys, after their last value has arrived', async () => {
    const { owner, watcher } = await setUp();
    owner.send(new Reading('last', { ident: 'cabin' }));
    await owner.link.close();
    await until(() => watcher.withdrawn.length > 0);
    expect([watcher.values(), watcher.withdrawn]).toMatchObject([['last'], [{ ident: 'cabin', reason: 'closed' }]]);
  });

  test('a key belongs to the link that last wrote it', async () => {
    const { owner, watcher, join } = await setUp();
    owner.send(new Reading('first run'));
    await settle(owner, watcher);
    const successor = await join('OWNER');
    successor.send(new Reading('second run'));
    await settle(successor, watcher);
    await owner.link.close();
    expect((await join('LATE')).values()).toEqual(['second run']);
    await settle(watcher);
    expect([watcher.values(), watcher.withdrawn]).toEqual([['first run', 'second run'], []]);
    await successor.link.close();
    await until(() => watcher.withdrawn.length > 0);
  });

  test('the state of a process that was killed is withdrawn', async () => {
    const { daemon, watcher } = await setUp({ silenceMs: 1500 });
    const owner = script(`
      import { connect, defineNotification, globalTransmitter, OutgoingBridge } from 'emesary-bridge';
      const Reading = defineNotification('Reading', { distinct: true });
      new OutgoingBridge(await connect('${daemon.url(transport)}'), [Reading]);
      globalTransmitter.notifyAll(new Reading('alive'));
      process.stdin.resume();`);
    await until(() => watcher.received.length > 0);
    owner.child.kill('SIGKILL');
    await until(() => watcher.withdrawn.length > 0);
    expect(watcher.withdrawn).toMatchObject([{ reason: 'silent' }]);
  });

  test('a value for one callsign neither replaces nor reveals that for another', async () => {
    const { owner, watcher, join } = await setUp();
    for (const to of ['WATCHER', 'LATE']) owner.send(new Reading(`for ${to}`, { ident: 'guidance', to }));
    await settle(owner, watcher);
    const [late, other] = [await join('LATE'), await join('OTHER')];
    expect([watcher.values(), late.values(), other.values()]).toEqual([['for WATCHER'], ['for LATE'], []]);
    owner.outgoing.withdraw(Reading, 'guidance');
    await settle(owner, watcher, late);
    expect([watcher.withdrawn.length, late.withdrawn.length]).toEqual([1, 1]);
  });
});
