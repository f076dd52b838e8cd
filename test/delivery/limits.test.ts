import { describe, expect, test } from 'vitest';
import { defineNotification, IncomingBridge, ReceiptStatus } from '../../clients/index.js';
import { DEFAULT_LIMITS } from '../../proto/limits.js';
import { range, settle, TRANSPORTS, testClient, testDaemon } from '../support/clients.js';
import { script } from '../support/processes.js';
import { until } from '../support/until.js';

const Note = defineNotification('Note');
const Reading = defineNotification('Reading', { distinct: true });
const TYPES = [Note, Reading];

describe.each(TRANSPORTS)('over %s', (transport) => {
  test("a full sender's queue refuses at once, names its limit, and takes more once it has drained", async () => {
    const sender = await testClient((await testDaemon()).url(transport), { sends: TYPES, queueBytes: 6400 });
    const statuses = range(101).map((number) => sender.send(new Note(number)));
    expect(statuses.indexOf(ReceiptStatus.Fail)).toBe(100);
    expect(sender.undelivered).toMatchObject([{ code: 'QUEUE_FULL', message: expect.stringContaining('6400 bytes') }]);
    await sender.link.flush();
    expect(sender.send(new Note('more'))).toBe(ReceiptStatus.Pending);
  });

  test.each([
    ['maxKeys', 2, 'LIMIT', () => range(3).map((key) => new Reading(1, { ident: `key-${key}` }))],
    ['maxNotificationBytes', 2000, 'TOO_LARGE', () => [new Note('x'.repeat(2001))]],
    ['maxNameBytes', 32, 'TOO_LARGE', () => [new Note(1, { ident: 'x'.repeat(33) })]],
  ])(
    "the daemon's %s is applied by the sender, and by the daemon to a sender that ignores it",
    async (setting, limit, code, make) => {
      const daemon = await testDaemon({ [setting]: limit });
      const polite = await testClient(daemon.url(transport), { sends: TYPES });
      expect(make().map(polite.send).at(-1)).toBe(ReceiptStatus.Fail);
      expect(polite.undelivered).toMatchObject([{ code, message: expect.stringContaining(`limit of ${limit}`) }]);

      const rude = await testClient(daemon.url(transport), { sends: TYPES });
      rude.link.outbox.limits = DEFAULT_LIMITS;
      make().forEach(rude.send);
      await expect(rude.link.flush()).rejects.toMatchObject({
        code,
        message: expect.stringContaining(`${setting} is ${limit}`),
      });
      expect(daemon.hub.core.counters.limitsHit.get(setting)).toBe(1);
      await rude.link.flush();
    },
  );

  test('the types of a link are limited, for sending and for subscribing', async () => {
    const many = range(3).map((index) => defineNotification(`Type${index}`));
    const client = await testClient((await testDaemon({ maxTypes: 2 })).url(transport), { sends: many });
    for (const Type of many) client.send(new Type(1));
    await expect(client.link.flush()).rejects.toThrow(/sends too many types.*maxTypes is 2/);
    new IncomingBridge(client.link, many, { transmitter: client.transmitter });
    await expect(client.link.flush()).rejects.toThrow(/subscribes to too many types.*maxTypes is 2/);
    expect(client.gaps).toMatchObject([{ reason: 'refused' }]);
  });

  test('a process that is stopped costs one value per key, holds up nobody, and wakes to the latest', async () => {
    const daemon = await testDaemon({ silenceMs: 60_000 });
    const frozen = script(`
      import { connect, defineNotification, globalTransmitter, IncomingBridge } from 'emesary-bridge';
      const Reading = defineNotification('Reading', { distinct: true });
      const link = await connect('${daemon.url(transport)}', { callsign: 'FROZEN', lifetimeMs: 60000 });
      new IncomingBridge(link, [Reading]);
      let all = 0, latest = 0;
      globalTransmitter.on(Reading, ({ value }) => {
        all++;
        if (value === 199 && ++latest === 1000) { console.log(all); link.close(); }
      });
      await link.flush();
      console.error('ready');`);
    await until(() => frozen.stderr.includes('ready'));
    frozen.child.kill('SIGSTOP');
    const healthy = await testClient(daemon.url(transport), { receives: TYPES });
    const sender = await testClient(daemon.url(transport), { sends: TYPES });
    for (const round of range(200)) {
      for (const key of range(1000)) sender.send(new Reading(round, { ident: `key-${key}` }));
      await settle(sender, healthy);
      expect(healthy.received.splice(0)).toHaveLength(1000);
    }
    const { connection } = [...daemon.hub.sessions.values()].find((session) => session.owner.callsign === 'FROZEN');
    expect(connection.backlog.length).toBeLessThan(1010);
    frozen.child.kill('SIGCONT');
    expect(Number((await frozen.exited).stdout)).toBeLessThan(13_000);
  });
});
