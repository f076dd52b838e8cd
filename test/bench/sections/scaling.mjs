import { setTimeout as sleep } from 'node:timers/promises';
import { defineNotification } from 'emesary-bridge';
import { GeoEvent, numberedEvent } from '../geo-event.mjs';
import { openAll, range, sendBursts } from '../pacing.mjs';
import { Tally } from '../tally.mjs';
import { ownUsage } from '../usage.mjs';

const ABOUT_TEN = 12;
/** For the last acknowledgements, which free what was in flight. */
const REST_MS = 100;
const BASE = { links: 1, types: 1, bytes: 0, distinct: false, burst: 100 };

/** The smaller size of each dimension, and what is sent at a size. Nothing reaches a default limit. */
const DIMENSIONS = {
  links: { small: 100, load: (links) => ({ links, count: 200 }) },
  keys: { small: 5000, load: (count) => ({ count, distinct: true }) },
  types: { small: 900, load: (types) => ({ types, count: 2 * types }) },
  bytes: { small: 10_000, runs: 3, load: (bytes) => ({ bytes, count: 100, burst: 10 }) },
};
const COLUMNS = { elapsedMs: 'time ms', daemonKB: 'daemon KB', clientsKB: 'clients KB' };
const JUDGED = { elapsedMs: 'time', daemonKB: "the daemon's memory", clientsKB: "the clients' memory" };

export function plan({ quick }) {
  return Object.entries(DIMENSIONS).map(([dimension, { small: fullSize, runs = 1 }]) => {
    const small = quick ? fullSize / 5 : fullSize;
    const nameOf = (contender, size) => `${contender}, ${size} ${dimension}`;
    const contenders = ['ws', 'udp'];
    return {
      title: `ten times the ${dimension}`,
      runs,
      columns: COLUMNS,
      cases: contenders.flatMap((contender) =>
        [small, 10 * small].map((size) => ({
          name: nameOf(contender, size),
          contender,
          settings: { dimension, size, warmUpSize: small },
          against: nameOf(contender, small),
        })),
      ),
      targets: contenders.flatMap((contender) =>
        Object.entries(JUDGED).map(([figure, what]) => ({
          text: `${what} on ${contender}, times`,
          of: nameOf(contender, 10 * small),
          over: nameOf(contender, small),
          figure,
          atMost: ABOUT_TEN,
        })),
      ),
    };
  });
}

/** Resolves with the time that it took to deliver a load. Its links stay open, and its types are its own. */
async function deliver(client, endpoint, prefix, load) {
  const { links, types: typeCount, bytes, distinct, burst, count } = { ...BASE, ...load };
  const types = range(typeCount).map((index) =>
    defineNotification(`${prefix}${index}`, { message: GeoEvent, distinct }),
  );
  const name = 'x'.repeat(bytes);
  const tally = new Tally(links);
  // Distinct notifications keep no order between keys, so each key has to come once.
  const keysSeen = new Uint8Array(count);
  let keyCount = 0;
  const placeOf = distinct ? (number) => (keysSeen[number]++ === 0 ? keyCount++ : -1) : (number) => number;
  const receiveAt = (index) => (event) => tally.record(index, event.name === name ? placeOf(event.flags) : -1);
  await openAll(links, (index) => client.openClient(endpoint, { receives: types, receive: receiveAt(index) }));
  const { transmitter, link } = await client.openClient(endpoint, { sends: types });

  function send(number) {
    const ident = distinct ? `key-${number}` : undefined;
    transmitter.notifyAll(new types[number % typeCount]({ ...numberedEvent(number), name }, { ident }));
  }
  const startMs = performance.now();
  await tally.finish(await sendBursts({ send, tally, burst, more: (sent) => sent < count }));
  const elapsedMs = performance.now() - startMs;
  await link.flush();
  return elapsedMs;
}

async function usageAtRest(brokerUsage) {
  await sleep(REST_MS);
  return [await brokerUsage({ collect: true }), ownUsage({ collect: true })];
}

export async function measure({ client, endpoint, brokerUsage, dimension, size, warmUpSize }) {
  const { load } = DIMENSIONS[dimension];
  // Cold code would slow the smaller case most, and so hide growth.
  for (const round of range(4)) await deliver(client, endpoint, `WarmUp${round}.`, load(warmUpSize));
  const [daemonBefore, clientsBefore] = await usageAtRest(brokerUsage);
  const elapsedMs = await deliver(client, endpoint, 'Measured', load(size));
  const [daemonAfter, clientsAfter] = await usageAtRest(brokerUsage);
  return {
    elapsedMs,
    daemonKB: (daemonAfter.liveBytes - daemonBefore.liveBytes) / 1000,
    clientsKB: (clientsAfter.liveBytes - clientsBefore.liveBytes) / 1000,
  };
}
