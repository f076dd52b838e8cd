import { expect, test } from 'vitest';
import { TRANSPORTS } from '../support/clients.js';
import { until } from '../support/until.js';
import { buildNamed, current, releasedBuild } from './builds.js';
import { NETWORKS } from './daemons.js';
import { startProgram } from './programs.js';
import { startTraffic } from './traffic.js';

const UPGRADE = { before: 'released', after: 'current', signal: 'SIGTERM' };
const RESTART = { before: 'current', after: 'current', signal: 'SIGTERM' };

const CASES = [
  ['the current daemon is killed', { kind: 'alone', before: 'current', after: 'current', signal: 'SIGKILL' }],
  ['the released daemon is killed', { kind: 'alone', before: 'released', after: 'released', signal: 'SIGKILL' }],
  ['a lone daemon is upgraded', { kind: 'alone', ...UPGRADE }],
  ['peers on udp are upgraded in turn', { kind: 'peers', peerTransport: 'udp', ...UPGRADE }],
  ['peers on ws are upgraded in turn', { kind: 'peers', peerTransport: 'ws', ...UPGRADE }],
  ['daemons on NATS are upgraded in turn', { kind: 'nats', ...UPGRADE }],
  ['current peers are restarted in turn', { kind: 'peers', peerTransport: 'udp', ...RESTART }],
  ['current daemons on NATS are restarted in turn', { kind: 'nats', ...RESTART }],
];

/** For each SDK and transport, one program stays with the first daemon, and one starts on the last and may move. */
function startPrograms(builds, daemons) {
  const starting = [];
  for (const build of builds) {
    for (const transport of TRANSPORTS) {
      const urls = daemons.map((daemon) => daemon.url(transport));
      starting.push(startProgram(build, `${build.name}-${transport}-staying`, [urls[0]]));
      if (urls.length > 1) starting.push(startProgram(build, `${build.name}-${transport}-moving`, [urls.toReversed()]));
    }
  }
  return Promise.all(starting);
}

test.for(CASES)('released and current SDKs lose nothing when %s', async ([, plan], context) => {
  const sdkBuilds = [releasedBuild(context), current];
  const [before, after] = [plan.before, plan.after].map((name) => buildNamed(context, name));
  const { daemons, inTouch } = await NETWORKS[plan.kind](context, [before, before], plan.peerTransport);
  await inTouch();
  const programs = await startPrograms(sdkBuilds, daemons);
  const traffic = await startTraffic(programs);
  await traffic.flowing();
  for (const [index, daemon] of daemons.entries()) {
    daemons[index] = await daemon.replaceWith(after, plan.signal);
    await inTouch();
    await traffic.flowing();
  }
  await traffic.finish();

  // Only its owner can have brought this value to the new daemons.
  const late = await startProgram(current, 'late', [daemons[0].url('udp')]);
  await late.receives(['Standing']);
  await until(() => programs.every((owner) => late.latestFrom(owner, 'Standing')));
  // While a released daemon is in the network, a needless gap is allowed.
  if (plan.before === 'current') expect(programs.flatMap(({ gaps }) => gaps)).toEqual([]);
  // Left to the test's end, they would outlive the new daemons and wait for them.
  await Promise.all(programs.map((program) => program.close()));
});
