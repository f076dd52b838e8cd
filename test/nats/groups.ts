// What the tests of groups in JetStream share.
import { expect } from 'vitest';
import { Layout } from '../../daemon/network/nats/jetstream/layout.js';
import { Order } from '../services/support.js';
import { range, testClient, testDaemon } from '../support/clients.js';
import { allInReach } from './server.js';

export const ascending = (values) => [...values].sort((a, b) => a - b);
export const groupOf = (daemon, name = 'billing') => daemon.hub.core.groups.find(name);
export const streamOf = ({ network }, name = 'billing') => new Layout(network).streamOf(name);
export const senderOn = (url, options) => testClient(url, { sends: [Order], ...options });

export async function linkedDaemons(count, settings) {
  const daemons = await Promise.all(range(count).map(() => testDaemon({ groupRetryMs: 5, ...settings })));
  await allInReach(daemons);
  return daemons;
}

/** Waits until the group's counts are these, as that daemon sees them. */
export function counts(daemon, expected) {
  const read = async () => [await groupOf(daemon)?.queue.refresh(), groupOf(daemon)?.counts][1];
  return expect.poll(read, { timeout: 30_000 }).toMatchObject(expected);
}

/** Sends rising numbers, a flush at a time, until `stop()`. `acknowledged` has those whose flush resolved. */
export function load(sender, perFlush = 20) {
  const acknowledged = [];
  const errors = [];
  let isStopped = false;
  const running = (async () => {
    for (let first = 0; !isStopped; first += perFlush) {
      const values = range(perFlush).map((index) => first + index);
      for (const value of values) sender.send(new Order(value));
      await sender.link.flush().then(
        () => acknowledged.push(...values),
        (error) => errors.push(error),
      );
      // Paces the load, so that members keep up on a busy machine.
      await new Promise((resolve) => setTimeout(resolve, 10));
    }
  })();
  const stop = () => {
    isStopped = true;
    return running;
  };
  return { acknowledged, errors, stop };
}
