// Groups on three NATS servers. JETSTREAM_CLUSTER=all runs the whole suite there, and not only a part.
import { beforeEach, describe, expect, test } from 'vitest';
import { ascending, counts, groupOf, linkedDaemons, load, senderOn, streamOf } from '../nats/groups.js';
import { sharedJetStream } from '../nats/jetstream.js';
import { testDaemon } from '../support/clients.js';
import { until } from '../support/until.js';
import { describeGroups } from './group-suite.js';
import { member } from './support.js';

const cluster = sharedJetStream({ count: 3 });

describe('the suite', () => {
  beforeEach(({ task, skip }) => {
    const isChosen = /handler throws|drained one after another|when it is deleted/.test(task.name);
    skip(!isChosen && process.env.JETSTREAM_CLUSTER !== 'all', 'needs JETSTREAM_CLUSTER=all');
  });
  describeGroups('a JetStream cluster', (options) => testDaemon({ ...cluster().settings(), ...options }));
});

test('first members on different servers make one group, with three copies', async () => {
  const settings = cluster().settings();
  const daemons = await Promise.all(cluster().nats.map((nats) => testDaemon({ ...settings, nats })));
  const members = await Promise.all(daemons.map((daemon) => member(daemon.url('ws'))));
  await counts(daemons[0], { members: 3 });
  expect(new Set(daemons.map((daemon) => groupOf(daemon).queue.definition.id)).size).toBe(1);
  expect((await cluster().api(`STREAM.INFO.${streamOf(settings)}`)).config.num_replicas).toBe(3);
  expect(members.flatMap(({ gaps }) => gaps)).toEqual([]);
});

test('a sender keeps its order when the leader of the stream changes', async () => {
  const settings = cluster().settings();
  const daemon = await testDaemon(settings);
  const one = await member(daemon.url('ws'), { concurrency: 100 });
  const { acknowledged, errors, stop } = load(await senderOn(daemon.url('ws')), 100);
  await until(() => acknowledged.length > 200);
  expect(await cluster().api(`STREAM.LEADER.STEPDOWN.${streamOf(settings)}`)).toMatchObject({ success: true });
  const count = acknowledged.length;
  await until(() => acknowledged.length > count + 200);
  await stop();
  await until(() => one.seen.length >= acknowledged.length);
  expect([errors, one.values()]).toEqual([[], acknowledged]);
});

test('after SIGKILL of the leading server under load, all that was acknowledged is handled', async () => {
  const settings = { ...cluster().settings(), silenceMs: 2000 };
  const daemons = await linkedDaemons(2, settings);
  const members = await Promise.all(daemons.map((daemon) => member(daemon.url('ws'), { concurrency: 20 })));
  const { acknowledged, errors, stop } = load(await senderOn(daemons[0].url('ws')));
  await until(() => acknowledged.length > 200);
  const { leader } = (await cluster().api(`STREAM.INFO.${streamOf(settings)}`)).cluster;
  await cluster()
    .servers.find(({ name }) => name === leader)
    .kill();
  const count = acknowledged.length;
  await until(() => acknowledged.length > count + 100);
  await stop();
  const handled = () => new Set(members.flatMap((one) => one.values()));
  await until(() => handled().size >= acknowledged.length);
  expect([errors, ascending(handled()), members.flatMap(({ gaps }) => gaps)]).toEqual([[], acknowledged, []]);
});
