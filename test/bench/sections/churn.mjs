// Nothing here is used twice, so whatever the daemon fails to forget shows as growth.
import { setTimeout as sleep } from 'node:timers/promises';
import { defineNotification, IncomingBridge, OutgoingBridge } from 'emesary-bridge';
import { median } from '../statistics.mjs';
import { casesFor } from './index.mjs';

const VISITS_PER_SECOND = 20;
const IDENTS = 10;
/** The table of marks takes six minutes to reach its limit, so a shorter run compares a full table with a filling one. */
const JUDGED_FROM_MS = 1_200_000;
const SAMPLES = 20;
const CONTENDERS = ['ws', 'udp'];

export function plan({ quick, durationMs }) {
  const measureMs = durationMs ?? (quick ? 1000 : 5000);
  const unjudged = measureMs < JUDGED_FROM_MS ? 'needs --duration 1200' : undefined;
  return [
    {
      title: `${VISITS_PER_SECOND} links a second come and go, each with new types and keys, for ${measureMs / 1000} s`,
      runs: 1,
      columns: { peakMB: 'broker MB', growth: 'MB growth', liveMB: 'live MB', liveGrowth: 'live growth' },
      cases: casesFor(CONTENDERS, { measureMs }),
      targets: CONTENDERS.flatMap((of) => [
        { text: `last quarter over second on ${of}, resident`, of, figure: 'growth', atMost: 1.05, unjudged },
        { text: `last quarter over second on ${of}, live`, of, figure: 'liveGrowth', atMost: 1.05, unjudged },
      ]),
    },
  ];
}

/** A new link and one that stays exchange events and values of new types, over bridges that are then closed. */
async function visit(client, endpoint, resident, index) {
  const [There, Back] = ['There', 'Back'].map((name) => defineNotification(`${name}${index}`));
  let arrived = 0;
  const visitor = await client.openClient(endpoint, { sends: [Back], receives: [There], receive: () => arrived++ });
  const { link, transmitter } = resident;
  const bridges = [
    new OutgoingBridge(link, [There], { transmitter }),
    new IncomingBridge(link, [Back], { transmitter }),
  ];
  const stopListening = transmitter.on(Back, () => void arrived++);
  await link.flush();
  for (let key = 0; key < IDENTS; key++) {
    const options = { ident: `${index}-${key}`, distinct: key % 2 === 0 };
    transmitter.notifyAll(new There(key, options));
    visitor.transmitter.notifyAll(new Back(key, options));
  }
  await Promise.all([link.flush(), visitor.link.flush()]);
  await Promise.all([link.flush(), visitor.link.flush()]);
  if (arrived !== 2 * IDENTS) throw new Error(`visit ${index} had ${arrived} of ${2 * IDENTS} deliveries`);
  stopListening();
  // A value would outlast its bridge, and rightly stand until the link ends.
  for (let key = 0; key < IDENTS; key += 2) bridges[0].withdraw(There, `${index}-${key}`);
  for (const bridge of bridges) bridge.close();
  await visitor.link.close();
}

export async function measure({ client, endpoint, brokerUsage, measureMs }) {
  const resident = await client.openClient(endpoint, {});
  const visits = (measureMs / 1000) * VISITS_PER_SECOND;
  const startMs = performance.now();
  const samples = [];
  for (let index = 1; samples.length < SAMPLES; index++) {
    await visit(client, endpoint, resident, index);
    if (index >= (visits * (samples.length + 1)) / SAMPLES) samples.push(await brokerUsage({ collect: true }));
    await sleep(Math.max(0, startMs + (index * 1000) / VISITS_PER_SECOND - performance.now()));
  }
  const [memoryMB, liveMB] = ['residentBytes', 'liveBytes'].map((name) => samples.map((usage) => usage[name] / 1e6));
  const quarter = SAMPLES / 4;
  const growthOf = (all) => median(all.slice(-quarter)) / median(all.slice(quarter, 2 * quarter));
  return {
    memoryMB,
    peakMB: Math.max(...memoryMB),
    growth: growthOf(memoryMB),
    liveMB: liveMB.at(-1),
    liveGrowth: growthOf(liveMB),
  };
}
