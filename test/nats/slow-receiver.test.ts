import { expect, test } from 'vitest';
import { defineNotification } from '../../clients/index.js';
import { range, testClient, testDaemon } from '../support/clients.js';
import { until } from '../support/until.js';
import { pathTo } from './path.js';
import { allInReach, natsServer, natsStatus } from './server.js';

const Reading = defineNotification('Reading', { distinct: true });
const VALUE_COUNT = 120;
const VALUE_BYTES = 100_000;

// The replay has to be far larger than the buffers of the sockets on its way, which hide a slow path from the server.
test('a catch-up that takes longer than write_deadline to download is sent once', async (context) => {
  const server = await natsServer(context, 'write_deadline: "1s"');
  const path = await pathTo(server);
  const [first, second] = [await testDaemon({ nats: server.url }), await testDaemon({ nats: path.url })];
  await allInReach([first, second]);
  const sender = await testClient(first.url('ws'), { sends: [Reading] });
  for (const key of range(VALUE_COUNT)) sender.send(new Reading('x'.repeat(VALUE_BYTES), { ident: `${key}` }));
  await sender.link.flush();
  path.down.bytesPerMs = 2000;
  const receiver = await testClient(second.url('ws'), { receives: [Reading] });
  await until(() => receiver.received.length === VALUE_COUNT || server.stderr.includes('Slow Consumer'));
  expect(server.stderr).not.toContain('Slow Consumer');
  expect((await natsStatus(second)).counters).toMatchObject({ connects: 1, missed: 0 });
  expect(path.down.carriedBytes).toBeLessThan(1.1 * VALUE_COUNT * VALUE_BYTES);
});
