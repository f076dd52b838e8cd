import { describe, expect, test } from 'vitest';
import { TRANSPORTS } from '../support/clients.js';
import { buildNamed, current, releasedBuild } from './builds.js';
import * as conversations from './conversations.js';
import { NETWORKS } from './daemons.js';
import { startProgram } from './programs.js';

const CASES = [
  ['the current daemon', 'alone', ['current']],
  ['the released daemon', 'alone', ['released']],
  ['a released daemon that dials a current one', 'peers', ['released', 'current']],
  ['a current daemon that dials a released one', 'peers', ['current', 'released']],
  ['a released and a current daemon on NATS', 'nats', ['released', 'current']],
];

describe.for(TRANSPORTS)('on %s, released and current SDKs talk through', (transport) => {
  test.for(CASES)('%s', async ([, kind, names], context) => {
    const sdkBuilds = [releasedBuild(context), current];
    const daemonBuilds = names.map((name) => buildNamed(context, name));
    const { daemons, inTouch } = await NETWORKS[kind](context, daemonBuilds, transport);
    await inTouch();

    // Each SDK has two places, so that it also talks to its like. With two daemons, it has one on each.
    const seats = sdkBuilds.flatMap((build) => [0, 1].map((place) => ({ build, place })));
    const urlAt = (place) => daemons[place % daemons.length].url(transport);
    const everyone = [];
    async function join({ build, place }, callsign, linkCount = 1) {
      const program = await startProgram(build, callsign, [urlAt(place), urlAt(place + 1)].slice(0, linkCount));
      everyone.push(program);
      return Object.assign(program, { build, place });
    }
    const programs = await Promise.all(seats.map((seat) => join(seat, `${seat.build.name}${seat.place}`)));

    // They share one network, since starting daemons takes most of the time.
    await conversations.eventsArriveOnceAndInOrder({ programs });
    await conversations.valuesReachLateJoinersAndAreWithdrawn({ programs, join });
    await conversations.areasFilterAndDeletedEndsAValue({ programs, join });
    await conversations.requestsAreAnswered({ programs });
    await conversations.twoLinksOfATransmitterAreOneSender({ programs, join });

    expect(everyone.flatMap(({ undelivered }) => undelivered)).toEqual([]);
    if (!names.includes('released')) expect(everyone.flatMap(({ gaps }) => gaps)).toEqual([]);
  });
});
