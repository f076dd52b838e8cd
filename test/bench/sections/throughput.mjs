import { CONTENDERS } from '../contenders/index.mjs';
import { numberedEvent } from '../geo-event.mjs';
import { during, openAll, sendBursts } from '../pacing.mjs';
import { Tally } from '../tally.mjs';
import { ownUsage } from '../usage.mjs';
import { casesFor } from './index.mjs';

const SHAPES = [
  { subscribers: 1, burst: 500, udpOverNats: 1 },
  { subscribers: 50, burst: 100, udpOverNats: 0.8 },
];

export function plan({ quick, durationMs }) {
  const times = { warmUpMs: quick ? 150 : 1500, measureMs: durationMs ?? (quick ? 200 : 2000) };
  const figure = 'deliveriesPerSecond';
  return SHAPES.map(({ subscribers, burst, udpOverNats }) => ({
    title: `1 to ${subscribers}, in bursts of ${burst}`,
    runs: 3,
    columns: { [figure]: 'deliveries/s', brokerCpuPercent: 'broker CPU %', clientsCpuPercent: 'clients CPU %' },
    cases: casesFor(Object.keys(CONTENDERS), { subscribers, burst, ...times }, 'nats'),
    targets: [
      { text: 'WebSocket over NATS', of: 'ws', over: 'nats', figure, atLeast: 1.5 },
      { text: 'UDP over NATS', of: 'udp', over: 'nats', figure, atLeast: udpOverNats },
      { text: 'encrypted over plain UDP', of: 'udp-encrypted', over: 'udp', figure, atLeast: 0.75 },
    ],
  }));
}

export async function measure({ client, endpoint, brokerUsage, subscribers, burst, warmUpMs, measureMs, stallMs }) {
  const tally = new Tally(subscribers, stallMs);
  await openAll(subscribers, (index) => client.subscriber(endpoint, (event) => tally.record(index, event.flags)));
  const publish = await client.publisher(endpoint);
  const send = (number) => publish(numberedEvent(number));
  const from = await sendBursts({ send, tally, burst, more: during(warmUpMs) });

  const [brokerBefore, clientsBefore, startMs] = [await brokerUsage(), ownUsage(), performance.now()];
  const sent = await sendBursts({ send, tally, burst, from, more: during(measureMs) });
  const [elapsedMs, clientsAfter, brokerAfter] = [performance.now() - startMs, ownUsage(), await brokerUsage()];
  await tally.finish(sent);
  return {
    deliveriesPerSecond: ((sent - from) * subscribers * 1000) / elapsedMs,
    brokerCpuPercent: (100 * (brokerAfter.cpuMs - brokerBefore.cpuMs)) / elapsedMs,
    clientsCpuPercent: (100 * (clientsAfter.cpuMs - clientsBefore.cpuMs)) / elapsedMs,
  };
}
