// What services add must never reach a released end as something that it would misread.
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { IncomingBridge, request, respond } from '../../clients/index.js';
import { jetStream } from '../nats/jetstream.js';
import { member, Order, Refund } from '../services/support.js';
import { testClient, testDaemon } from '../support/clients.js';
import { until } from '../support/until.js';
import { releasedBuild } from './builds.js';

const load = (context, path) => import(pathToFileURL(`${releasedBuild(context).root}/dist/${path}/index.js`).href);

async function releasedDaemon(context, options = {}) {
  const daemon = await (await load(context, 'daemon')).startDaemon({ port: 0, logLevel: 'silent', ...options });
  onTestFinished(() => daemon.close());
  return `ws://127.0.0.1:${daemon.port}`;
}

test('a released daemon passes on headers and failures, and a bridge that it cannot serve is refused', async (context) => {
  const url = await releasedDaemon(context);
  const service = await testClient(url, { receives: [Order], sends: [Refund] });
  const asker = await testClient(url, { sends: [Order], receives: [Refund] });
  respond(service.transmitter, Order, Refund, ({ headers }) => Promise.reject(new Error(headers.trace)));
  const asked = request(asker.transmitter, new Order(1, { headers: { trace: 'abc' } }), Refund);
  await expect(asked).rejects.toMatchObject({ code: 'REFUSED', cause: { message: 'abc' } });
  for (const options of [{ group: 'billing' }, { concurrency: 1 }])
    expect(() => new IncomingBridge(asker.link, [Order], options)).toThrow('upgrade it');
});

test('a released program feeds a group, reads what has headers, and takes no failure for an answer', async (context) => {
  const old = await load(context, 'clients');
  const url = (await testDaemon({ groupRetryMs: 0 })).url('ws');
  const [OldOrder, OldRefund] = [Order, Refund].map(({ type }) => old.defineNotification(type));
  const transmitter = new old.Transmitter('old');
  const link = await old.connect(url);
  onTestFinished(() => link.close());
  new old.OutgoingBridge(link, [OldOrder], { transmitter });
  new old.IncomingBridge(link, [OldRefund], { transmitter });
  const refunds = [];
  transmitter.on(OldRefund, ({ value }) => void refunds.push(value));
  await link.flush();
  const worker = await member(url, { handle: null, sends: [Refund] });
  worker.transmitter.onError = () => {};
  respond(worker.transmitter, Order, Refund, ({ delivery }) =>
    delivery.attempt < 2 ? Promise.reject(new Error('not yet')) : 'answer',
  );
  expect((await old.request(transmitter, new OldOrder(1), OldRefund, { timeoutMs: 30_000 })).value).toBe('answer');
  worker.send(new Refund('with headers', { headers: { trace: 'abc' } }));
  await until(() => refunds.length === 2);
  expect(refunds).toEqual(['answer', 'with headers']);
});

test('a group is refused while a released daemon is on the same NATS', async (context) => {
  const settings = (await jetStream(context)).settings();
  const { nats, network } = settings;
  await releasedDaemon(context, { nats, network });
  const daemon = await testDaemon(settings);
  await until(() => daemon.hub.core.network.inReach().length === 1);
  await expect(member(daemon.url())).rejects.toMatchObject({ code: 'VERSION_MISMATCH' });
});
