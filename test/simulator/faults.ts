// What happens to a run. Each plot schedules its faults, and says what the promises then allow.
import { range } from '../support/bridged.js';

/** Longer than a heartbeat, its answer and a daemon's own lag together. */
const OUT_OF_TOUCH_MS = 12_000;

export const PLOTS = {
  /** Every outage is under the lifetime, so only what goes down with its last holder is lost. */
  mild(run) {
    // Two bouts, far enough apart that they are not one long outage.
    for (const startMs of [0, 42_000])
      for (const _ of range(3)) run.at(startMs + run.random.between(1000, 8000), () => anyFault(run, 14_000));
    return { durationMs: 84_000, healingMs: 60_000 };
  },

  /** Long outages, with restarts of any daemon and daemons that have a wrong address. */
  harsh(run) {
    const { random, daemonHosts } = run;
    for (const _ of range(10)) run.at(random.between(1000, 75_000), () => anyFault(run, 65_000));
    if (daemonHosts.length > 1 && random.chance(0.4))
      run.at(random.pick([0, random.between(0, 20_000)]), () => wrongAddress(run, random.pick(daemonHosts)));
    // A fault can begin late in a freeze, and so end two of their lengths after it was injected.
    return { durationMs: 90_000, healingMs: 150_000, mayLoseAny: true };
  },

  /** The documented upgrade, with subscribers out of touch meanwhile, and a daemon that is added and taken away. */
  upgrade(run) {
    const { random, world } = run;
    const hosts = [...run.daemonHosts, ...run.daemonHosts];
    const next = () => {
      const host = hosts.shift();
      if (!host || !run.isFaulty) return;
      const pauseMs = random.pick([0, 0, 4000]);
      run.endDaemon(host, 'stop', random.between(100, 5000), () =>
        run.whenLinked(() => world.clock.after(pauseMs, next)),
      );
    };
    const startMs = random.pick([8000, 60_000]);
    run.at(startMs, () => run.whenLinked(next));
    run.at(startMs + random.between(0, 22_000), () => isolateListener(run, random.between(1000, 15_000)));
    run.at(random.between(3000, 30_000), () => run.startDaemon('spare'));
    run.at(startMs + 54_000, () => run.whenLinked(() => run.endDaemon('spare', 'stop')));
    return { durationMs: startMs + 67_000, healingMs: 60_000, isCalm: true };
  },

  /** One daemon dies in a network that is otherwise well. */
  crash(run) {
    const { random, daemonHosts } = run;
    const atMs = random.between(25_000, 35_000);
    const how = random.pick(daemonHosts.length > 1 ? ['idle', 'in touch', 'away', 'dark'] : ['in touch', 'away']);
    const host = how === 'idle' ? 'spare' : random.pick(daemonHosts);
    if (how === 'idle') run.at(1000, () => run.startDaemon(host));
    if (how === 'away') run.at(atMs - random.between(2000, 20_000), () => isolateListener(run, 22_000));
    if (how === 'dark') run.at(atMs, () => run.note(`isolate ${host}`, run.world.network.isolate(host, 20_000)));
    else run.at(atMs, () => run.endDaemon(host, 'kill', how === 'idle' ? undefined : random.between(100, 5000)));
    // On a backbone, and for a peer that did not dial, a death looks like a cut, after which a daemon goes on.
    const isSeen = how === 'idle' || how === 'dark' || daemonHosts.length === 1;
    return { durationMs: 60_000, healingMs: 70_000, isCalm: how !== 'away', isSeen, hasOneDeath: true };
  },
};

/** What the referee may expect of a run, given what happened in it. */
export function storyOf(run) {
  const { plot, deaths, daemonHosts } = run;
  const isAlive = ({ process }) => process.alive;
  const isSenderLeft = ({ sender }) => sender.ended;
  const deathOf = (record) => deaths.findLast(({ daemon }) => record.holders.has(daemon));
  const isUpgrade = run.name === 'upgrade';
  return {
    hasFewMarks: run.isTiny,
    mayLose: (record) =>
      plot.mayLoseAny ||
      (isSenderLeft(record) && (!record.isConfirmed || (!isUpgrade && deathOf(record) !== undefined))),
    isStillKnown: (record) => !isSenderLeft(record) || [...record.holders.keys()].some(isAlive),
    mustDoubt(client, record) {
      const death = deathOf(record);
      if (!death || !record.isConfirmed || death.atMs - record.holders.get(death.daemon) < OUT_OF_TOUCH_MS)
        return false;
      // Of a daemon that it never met, or that was cut off from the others, a subscriber can know nothing.
      return daemonHosts.length === 1 ? client.daemonsMet.has(death.daemon) : plot.hasOneDeath;
    },
    mayDoubt(client, gap) {
      if (gap.reason === 'backlog') return run.isTiny;
      if (isUpgrade || (plot.isCalm && plot.isSeen)) return false;
      const hasDied = deaths.some(
        ({ atMs }) => atMs <= gap.atMs && atMs >= client.subscribedAtMs - 70_000 * Number(!plot.isCalm) - 1000,
      );
      return hasDied || (plot.mayLoseAny && daemonHosts.length > 1);
    },
  };
}

function isolateListener(run, durationMs) {
  const client = run.random.pick(run.living);
  if (!client) return;
  client.wasIsolated = true;
  run.note(`isolate ${client.host} for ${Math.round(durationMs)}`, run.world.network.isolate(client.host, durationMs));
}

/** The daemon takes clients, and reaches no other daemon until it is restarted. */
function wrongAddress(run, host) {
  const { random, world } = run;
  const durationMs = random.between(40_000, 70_000);
  run.note(`wrong address ${host} for ${Math.round(durationMs)}`);
  for (const other of run.daemonHosts) {
    world.network.cut(host, other, durationMs);
    world.network.cut(other, host, durationMs);
  }
  if (world.clock.nowMs > 0) run.endDaemon(host, 'stop', 100);
  world.clock.after(durationMs - 500, () => run.endDaemon(host, random.pick(['stop', 'kill']), 1000));
}

function anyFault(run, longestMs) {
  const { random, world, broker } = run;
  const { network } = world;
  const durationMs = Math.round(random.between(100, longestMs));
  const anyHost = () => random.pick([...run.daemonHosts, ...run.clientHosts]);
  const client = random.pick(run.living);
  const daemon = network.daemons.get(random.pick(run.daemonHosts));
  const [from, to] = [anyHost(), anyHost()];
  const faults = [
    [`isolate ${from}`, () => network.isolate(from, durationMs)],
    [`cut ${from}>${to}`, () => network.cut(from, to, durationMs)],
    [`cut ${daemon.host}>${to}`, () => network.cut(daemon.host, to, durationMs)],
    [`mute ${from}`, () => network.cut(from, '*', durationMs)],
    [`readdress ${from}`, () => network.changeAddress(from)],
    ['', () => run.endDaemon(daemon.host, 'kill', durationMs)],
    ['', () => run.endDaemon(daemon.host, 'stop', durationMs)],
    [`freeze ${daemon.host}`, () => daemon.process.freeze(durationMs)],
    ...(broker ? [['kill the broker', () => broker.kill(durationMs)]] : []),
    ...(client
      ? [
          [`freeze ${client.host}`, () => client.ends.map(({ process }) => process.freeze(durationMs))],
          [`kill ${client.host}`, () => run.endClient(client, 'kill', durationMs / 4)],
          [`close ${client.host}`, () => run.endClient(client, 'close', durationMs / 4)],
        ]
      : []),
  ];
  const [name, inject] = random.pick(faults);
  if (name) run.note(`${name} for ${durationMs}`);
  inject();
}
