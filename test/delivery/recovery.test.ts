import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { defineNotification, ReceiptStatus } from '../../clients/index.js';
import { range, settle, TRANSPORTS, testClient, testDaemon } from '../support/clients.js';
import { lossyProxy } from '../support/lossy-proxy.mjs';
import { serve } from '../support/processes.js';
import { until } from '../support/until.js';

const Note = defineNotification('Note');
const Reading = defineNotification('Reading', { distinct: true });
const [sends, receives] = [{ sends: [Note, Reading] }, { receives: [Note, Reading] }];

async function proxyFor(daemon, options) {
  const proxy = await lossyProxy(daemon.port, options);
  onTestFinished(() => proxy.close());
  return proxy;
}

test('10,000 cross two UDP links with 20% loss, 5% duplication and reordering, once and in order', async () => {
  const daemon = await serve();
  const faults = { loss: 0.2, duplication: 0.05, jitterMs: 5 };
  const receiver = await testClient((await proxyFor(daemon, { ...faults, seed: 1 })).url, receives);
  const sender = await testClient((await proxyFor(daemon, { ...faults, seed: 2 })).url, sends);
  const padding = 'x'.repeat(60);
  for (const number of range(10_000)) sender.send(new Note([number, padding]));
  await settle(sender, receiver);
  expect(receiver.values().map(([number]) => number)).toEqual(range(10_000));
  expect(receiver.gaps).toEqual([]);
});

test('a UDP client whose address changes keeps its connection', async () => {
  const daemon = await testDaemon();
  const proxy = await proxyFor(daemon);
  const [receiver, sender] = [await testClient(proxy.url, receives), await testClient(proxy.url, sends)];
  proxy.rebind();
  sender.send(new Note('moved'));
  await settle(sender, receiver);
  expect([receiver.values(), receiver.states, sender.states]).toEqual([['moved'], [], []]);
  expect(daemon.hub.core.counters.addressChanges).toBe(2);
});

test('an outage longer than the lifetime gives the sender an undelivered report and the subscriber a gap', async () => {
  const daemon = await testDaemon();
  const proxy = await proxyFor(daemon);
  const receiver = await testClient(daemon.url(), receives);
  const sender = await testClient(proxy.url, { ...sends, lifetimeMs: 600 });
  proxy.faults.loss = 1;
  sender.send(new Note('lost'));
  await expect(sender.link.flush()).rejects.toMatchObject({ code: 'EXPIRED' });
  await until(() => sender.undelivered.length > 0);
  expect(sender.undelivered).toMatchObject([{ code: 'EXPIRED', type: 'Note', count: 1 }]);
  proxy.faults.loss = 0;
  await until(() => sender.link.state === 'connected');
  sender.send(new Note('after'));
  await settle(sender, receiver);
  expect([receiver.values(), receiver.gaps]).toMatchObject([['after'], [{ reason: 'history', type: 'Note' }]]);
});

describe.each(TRANSPORTS)('over %s', (transport) => {
  test.each(['SIGKILL', 'SIGTERM'])(
    '%s of the daemon in mid-stream, and a restart, lose nothing and repeat nothing',
    async (signal) => {
      const daemon = await serve();
      const [receiver, sender] = [
        await testClient(daemon.url(transport), receives),
        await testClient(daemon.url(transport), sends),
      ];
      let count = 0;
      const timer = setInterval(() => range(20).forEach(() => void sender.send(new Note(count++))), 1);
      onTestFinished(() => clearInterval(timer));
      await until(() => receiver.received.length > 2000);
      daemon.child.kill(signal);
      await daemon.exited;
      await serve(['--port', String(daemon.port)]);
      const countAtRestart = count;
      await until(() => receiver.received.length > countAtRestart + 2000);
      clearInterval(timer);
      await settle(sender, receiver);
      expect(receiver.values()).toEqual(range(count));
      expect([receiver.gaps, sender.undelivered]).toEqual([[], []]);
      expect(receiver.states.at(-1)).toMatchObject({ state: 'connected', resumed: false });
    },
  );

  test('a restarted sender, which counts from 1 again, is heard at once', async () => {
    const daemon = await testDaemon();
    const receiver = await testClient(daemon.url(transport), receives);
    for (const run of ['first', 'second']) {
      const sender = await testClient(daemon.url(transport), { ...sends, callsign: 'SAME' });
      sender.send(new Note(run));
      await settle(sender, receiver);
    }
    expect(receiver.values()).toEqual(['first', 'second']);
  });

  test('what is sent just as the daemon stops either arrives or is reported', async () => {
    const daemon = await testDaemon({ drainMs: 10_000 });
    const receiver = await testClient(daemon.url(transport), receives);
    const sender = await testClient(daemon.url(transport), { ...sends, lifetimeMs: 1000 });
    for (const number of range(50_000)) sender.send(new Note(number));
    receiver.transmitter.on(Note, ({ value }) => void (value === 0 && daemon.close()));
    await expect(sender.link.flush()).rejects.toMatchObject({ code: 'EXPIRED' });
    await sender.link.close();
    const reported = sender.undelivered.reduce((sum, { count }) => sum + count, 0);
    expect(receiver.values()).toEqual(range(receiver.received.length));
    expect(receiver.received.length + reported).toBeGreaterThanOrEqual(50_000);
    expect(receiver.states[0]).toMatchObject({ state: 'reconnecting', error: { code: 'SHUTDOWN' } });
  });

  test('a wall clock that is weeks wrong, and jumps, changes nothing', async () => {
    const daemon = await serve();
    const [receiver, sender] = [
      await testClient(daemon.url(transport), receives),
      await testClient(daemon.url(transport), sends),
    ];
    vi.useFakeTimers({ toFake: ['Date'] });
    onTestFinished(() => void vi.useRealTimers());
    const weeks = [6, -9, 0, 50];
    for (const week of weeks) {
      vi.setSystemTime(vi.getRealSystemTime() + week * 7 * 86_400_000);
      sender.send(new Note(week));
      sender.send(new Reading(week));
      await settle(sender, receiver);
    }
    expect(receiver.values()).toEqual(weeks.flatMap((week) => [week, week]));
    expect([receiver.gaps, receiver.states, sender.undelivered]).toEqual([[], [], []]);
  });

  test('500 clients that lose their daemon at once all return', async () => {
    const daemon = await serve();
    const crowd = [];
    for (const _ of range(10))
      crowd.push(...(await Promise.all(range(50).map(() => testClient(daemon.url(transport), receives)))));
    const sender = await testClient(daemon.url(transport), sends);
    daemon.child.kill('SIGKILL');
    await daemon.exited;
    expect(sender.send(new Note('meanwhile'))).toBe(ReceiptStatus.Pending);
    await serve(['--port', String(daemon.port)]);
    await until(() => crowd.every(({ received }) => received.length > 0));
    expect(crowd.flatMap((client) => client.values())).toEqual(crowd.map(() => 'meanwhile'));
  });
});
