import { setTimeout as sleep } from 'node:timers/promises';
import { OURS } from '../contenders/index.mjs';
import { numberedEvent } from '../geo-event.mjs';
import { openAll } from '../pacing.mjs';
import { Tally } from '../tally.mjs';
import { ownUsage } from '../usage.mjs';
import { casesFor } from './index.mjs';

export function plan({ quick, durationMs }) {
  const settings = { links: quick ? 300 : 10_000, measureMs: durationMs ?? (quick ? 1000 : 6000) };
  return [
    {
      title: `${settings.links} idle links for ${settings.measureMs / 1000} s`,
      runs: 1,
      columns: {
        residentKB: 'daemon KB a link',
        liveKB: 'of it live objects',
        cpuPercent: 'daemon CPU %',
        clientKB: 'client KB a link',
      },
      cases: casesFor(OURS, settings),
      targets: OURS.flatMap((of) => [
        { text: `resident memory of a link on ${of}, KB`, of, figure: 'residentKB', atMost: 30 },
        { text: `share of a core on ${of}, %`, of, figure: 'cpuPercent', atMost: 15 },
      ]),
    },
  ];
}

export async function measure({ client, endpoint, brokerUsage, links, measureMs }) {
  const [empty, noClients] = [await brokerUsage({ collect: true }), ownUsage({ collect: true })];
  // One link sends and the rest subscribe, since a daemon takes 10,000 in all by default.
  const publish = await client.publisher(endpoint);
  const tally = new Tally(links - 1);
  await openAll(links - 1, (index) => client.subscriber(endpoint, (event) => tally.record(index, event.flags)));

  const [before, startMs] = [await brokerUsage(), performance.now()];
  await sleep(measureMs);
  const [after, elapsedMs] = [await brokerUsage(), performance.now() - startMs];
  const [full, allClients] = [await brokerUsage({ collect: true }), ownUsage({ collect: true })];

  // A daemon that had dropped its links would look very thrifty.
  publish(numberedEvent(0));
  await tally.finish(1);
  const perLinkKB = (bytes) => bytes / links / 1000;
  return {
    residentKB: perLinkKB(full.residentBytes - empty.residentBytes),
    liveKB: perLinkKB(full.liveBytes - empty.liveBytes),
    cpuPercent: (100 * (after.cpuMs - before.cpuMs)) / elapsedMs,
    clientKB: perLinkKB(allClients.liveBytes - noClients.liveBytes),
  };
}
