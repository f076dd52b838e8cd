// What the simulator shows of the rules on loss, with real sockets and the daemon's own start and stop.
import { describe, expect, test } from 'vitest';
import { defineNotification } from '../../clients/index.js';
import { natsServer } from '../nats/server.js';
import { range, testClient, testDaemon } from '../support/clients.js';
import { until } from '../support/until.js';

const Note = defineNotification('Note');
const Reading = defineNotification('Reading', { distinct: true });

async function post({ port }, path, value) {
  const response = await fetch(`http://127.0.0.1:${port}/v1/notifications/${path}`, {
    method: 'POST',
    body: `${value}`,
  });
  expect([response.status, await response.json()]).toMatchObject([202, { callsign: 'http' }]);
}

const isLinked = ({ hub }) => hub.core.network.inReach().some(({ state }) => state === 'linked');

describe.each(['peers', 'NATS'])('between %s', (carrier) => {
  async function pair(context) {
    const nats = carrier === 'NATS' ? [(await natsServer(context)).url] : [];
    const first = await testDaemon({ nats });
    const second = await testDaemon({ nats, peer: carrier === 'peers' ? [first.url()] : [] });
    await until(() => isLinked(first) && isLinked(second));
    return [first, second];
  }

  test('a daemon that stops hands on its posts for a subscriber that is away', async (context) => {
    const [first, second] = await pair(context);
    const subscriber = await testClient(second.url('ws'), { receives: [Note] });
    const { link } = subscriber;
    const redial = link.dialler.start.bind(link.dialler);
    link.dialler.start = () => {};
    link.connection.close(Object.assign(new Error('away'), { code: 'TIMEOUT' }));
    await until(() => second.hub.sessions.size === 0);
    for (const number of range(20)) await post(first, 'Note', number);
    await first.close();
    redial();
    await until(() => link.state === 'connected');
    await link.flush();
    expect([subscriber.values(), subscriber.gaps]).toEqual([range(20), []]);
  });

  test('values that are posted in turn end on the last, for those who come later too', async (context) => {
    const daemons = await pair(context);
    let turn = 0;
    for (const key of range(50))
      for (const value of [1, 2, 3]) await post(daemons[turn++ % 2], `Reading?distinct&ident=${key}`, value);
    for (const daemon of daemons) {
      const { received } = await testClient(daemon.url(), { receives: [Reading] });
      const latest = () => [...new Map(received.map(({ ident, value }) => [ident, value])).values()];
      await expect.poll(latest).toEqual(range(50).map(() => 3));
    }
  });
});
