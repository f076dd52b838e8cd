import { defineNotification, GeoEventKind, GeoEventNotification, ReceiptStatus } from '../../clients/index.js';
import { range } from '../support/clients.js';
import { Broker } from './broker.js';
import { Referee } from './referee.js';
import { urlOf, World } from './world.js';

const Note = defineNotification('Note');
const Reading = defineNotification('Reading', { distinct: true });
const TYPES = [Note, Reading, GeoEventNotification];
const HEALING_MS = 60_000;
const QUIET_MS = 10_000;
/** An acknowledged heartbeat, with room to spare. */
const HEARTBEAT_BYTES = 80;

/**
 * One seeded run: traffic and faults, then a healed network, then quiet. Throws the first broken promise.
 * A mild run keeps every outage under the lifetime, and may lose nothing. A harsh one has long outages and
 * tiny buffers, and may lose only what it reports.
 */
export function runScenario(seed) {
  const scenario = new Scenario(seed);
  const { violations } = scenario.referee;
  const failure = (what, cause) => new Error(`SEED=${seed} (${scenario}): ${what}`, { cause });
  try {
    scenario.run();
  } catch (cause) {
    throw failure(cause.message, cause);
  }
  if (violations.length > 0) {
    throw Object.assign(failure(violations[0].message), { invariants: violations.map(({ invariant }) => invariant) });
  }
  return scenario;
}

class Scenario {
  clients = new Map();
  everyClient = [];
  daemonDeathsMs = [];
  faults = [];
  faulty = true;

  constructor(seed) {
    this.harsh = seed % 3 === 2;
    // Only of an area that stands still is it known which events it is owed.
    this.areasMove = seed % 5 !== 0;
    const tiny = this.harsh && seed % 2 === 0;
    this.world = new World(seed, tiny ? { backlogBytes: 5000, historyBytes: 20_000 } : {});
    this.queueBytes = tiny ? 20_000 : 2 ** 24;
    this.random = this.world.random;
    this.daemonHosts = range(this.random.pick([1, 1, 2, 3])).map((index) => `d${index}`);
    if (this.daemonHosts.length > 1 && this.random.chance(0.4)) this.broker = new Broker(this.world);
    this.clientHosts = range(2 + this.random.below(3)).map((index) => `c${index}`);
    // A datagram may wait for up to the silence limit to be sent again, and as long again in each frozen daemon.
    this.referee = new Referee(this.world.clock, this.world.limits.silenceMs * (this.daemonHosts.length > 1 ? 3 : 2));
  }

  toString() {
    return `${this.harsh ? 'harsh' : 'mild'}, ${this.daemonHosts.length} daemons${this.broker ? ' on a backbone' : ''}; ${this.faults.join(', ')}`;
  }

  get living() {
    return [...this.clients.values()].filter(({ process, link }) => process.alive && link.isOpen);
  }

  run() {
    const { clock, network } = this.world;
    for (const host of this.daemonHosts) this.startDaemon(host);
    for (const host of [...this.daemonHosts, ...this.clientHosts]) if (this.random.chance(0.6)) this.degrade(host);
    for (const host of this.clientHosts)
      clock.after(this.random.between(0, this.random.chance(0.2) ? 20_000 : 500), () => this.startClient(host));
    this.sendForEver();
    // A mild run has two bouts of faults, far enough apart that they are not one long outage.
    for (const _ of range(2)) {
      for (const _ of range(this.harsh ? 5 : 3))
        clock.after(this.random.between(1000, this.harsh ? 30_000 : 8000), () => this.injectFault());
      clock.run(this.harsh ? 45_000 : 42_000);
    }
    this.faulty = false;
    network.heal();
    if (this.broker) this.broker.loss = 0;
    // A harsh fault can begin late in a freeze, and so end two of their lengths after it was injected.
    clock.run(HEALING_MS + (this.harsh ? 70_000 : 0));
    this.checkPromises();
    this.checkQuiet();
  }

  startDaemon(host) {
    if (this.broker) return void this.world.startDaemon(host, [], this.broker);
    // Each names one other, and has to learn the rest.
    const next = this.daemonHosts[(this.daemonHosts.indexOf(host) + 1) % this.daemonHosts.length];
    this.world.startDaemon(host, [urlOf(next, this.random.pick(['udp', 'udp', 'ws']))]);
  }

  startClient(host) {
    const { world, random, referee } = this;
    const first = random.below(this.daemonHosts.length);
    const hosts = [...this.daemonHosts.slice(first), ...this.daemonHosts.slice(0, first)];
    const urls = hosts.map((daemon) => urlOf(daemon, random.pick(['udp', 'udp', 'ws'])));
    const receives = TYPES.filter((type) => type === Note || random.chance(0.8));
    const area = random.chance(0.4) ? this.someArea() : undefined;
    world.startClient(host, urls, { sends: TYPES, receives, area, queueBytes: this.queueBytes }, (client) => {
      if (!client) return void world.clock.after(1000, () => this.startClient(host));
      Object.assign(client, { area, objects: new Set(), confirmedUpTo: 0 });
      referee.watch(client, receives);
      world.whenFlushed(client, (error) => {
        if (!error) client.flushedAtMs = world.clock.nowMs;
      });
      this.clients.set(host, client);
      this.everyClient.push(client);
    });
  }

  somePlace() {
    return {
      lat: this.random.between(-1, 1),
      lon: this.random.pick([179.5, -179.5]) + this.random.between(-0.5, 0.5),
      altM: 0,
    };
  }

  someArea() {
    return { ...this.somePlace(), radiusM: this.random.between(50_000, 150_000) };
  }

  sendForEver() {
    if (!this.faulty) return;
    const { random } = this;
    this.world.clock.after(random.between(0, 700), () => this.sendForEver());
    const client = random.pick(this.living);
    if (!client || client.process.isFrozen) return;
    for (const _ of range(random.chance(0.05) ? 40 : 1 + random.below(4))) this.act(client);
    for (const { hub } of this.world.network.daemons.values()) {
      for (const { connection, sender } of hub.sessions.values()) {
        const { bytes } = connection.backlog;
        this.referee.check(
          bytes <= this.world.limits.backlogBytes,
          'bounded',
          () => `${sender.callsign} has a backlog of ${bytes} bytes`,
        );
      }
    }
  }

  act(client) {
    const { random, referee } = this;
    const number = referee.nextNumber;
    const ident = `k${random.below(3)}`;
    const send = (notification) => {
      const taken = client.send(notification) === ReceiptStatus.Pending;
      if (taken) referee.noteSent(client, notification);
      referee.check(taken || this.harsh, 'no false report', () => `${client.host} could not send`);
      return taken;
    };
    const roll = random();
    if (roll < 0.25) {
      const padding = random.chance(0.05) ? 'x'.repeat(random.below(4000)) : '';
      send(new Note({ number, padding }, { to: random.chance(0.2) ? random.pick(this.clientHosts) : undefined }));
    } else if (roll < 0.45) send(new Reading({ number }, { ident }));
    else if (roll < 0.48) {
      client.outgoing.withdraw(Reading, ident);
      referee.noteWithdrawn(client, Reading.type, ident);
    } else if (roll < 0.53 && client.area && this.areasMove) {
      client.area = this.someArea();
      client.hasMoved = true;
      client.incoming.setArea(client.area);
    } else if (roll < 0.56) {
      this.world.whenFlushed(client, (error) => {
        if (!error) client.confirmedUpTo = number;
      });
    } else {
      const { Created, Moved, Collision, Deleted } = GeoEventKind;
      const kind = client.objects.has(ident) ? random.pick([Moved, Moved, Moved, Moved, Collision, Deleted]) : Created;
      if (!send(new GeoEventNotification({ kind, position: this.somePlace(), flags: number }, { ident }))) return;
      if (kind === Deleted) client.objects.delete(ident);
      else client.objects.add(ident);
    }
  }

  degrade(host) {
    const { random } = this;
    const line = {
      loss: random.pick([0, 0.02, 0.1]),
      duplication: random.pick([0, 0.05]),
      delayMs: random.between(0, 60),
      jitterMs: random.pick([0, 5, 40]),
    };
    this.world.network.lines.set(host, line);
  }

  injectFault() {
    const { random, world } = this;
    const { network, clock } = world;
    const durationMs = Math.round(random.between(100, this.harsh ? 55_000 : 14_000));
    const anyHost = () => random.pick([...this.daemonHosts, ...this.clientHosts]);
    const client = random.pick(this.living);
    const daemon = network.daemons.get(random.pick(this.daemonHosts));
    const [from, to] = [anyHost(), anyHost()];
    const endDaemon = (how) => {
      if (daemon.ending) return;
      daemon.ending = true;
      this.daemonDeathsMs.push(clock.nowMs + world.limits.drainMs);
      const restart = () => clock.after(durationMs, () => this.startDaemon(daemon.host));
      if (how === 'stop') daemon.process.run(() => daemon.stop(restart));
      else [daemon.kill(), restart()];
    };
    const endClient = (how) => {
      if (how === 'kill') client.kill();
      else client.process.run(() => client.link.close());
      client.ended = true;
      this.clients.delete(client.host);
      clock.after(durationMs / 4, () => this.startClient(client.host));
    };
    const faults = [
      [`isolate ${from}`, () => network.isolate(from, durationMs)],
      [`cut ${from}>${to}`, () => network.cut(from, to, durationMs)],
      [`cut ${daemon.host}>${to}`, () => network.cut(daemon.host, to, durationMs)],
      [`mute ${from}`, () => network.cut(from, '*', durationMs)],
      [`readdress ${from}`, () => network.changeAddress(from)],
      [`kill ${daemon.host}`, () => endDaemon('kill')],
      [`stop ${daemon.host}`, () => endDaemon('stop')],
      [`freeze ${daemon.host}`, () => daemon.process.freeze(durationMs)],
      ...(this.broker ? [['kill the broker', () => this.broker.kill(durationMs)]] : []),
      ...(client
        ? [
            [`freeze ${client.host}`, () => client.process.freeze(durationMs)],
            [`kill ${client.host}`, () => endClient('kill')],
            [`close ${client.host}`, () => endClient('close')],
          ]
        : []),
    ];
    const [name, inject] = random.pick(faults);
    this.faults.push(`${name} at ${Math.round(clock.nowMs)} for ${durationMs}`);
    inject();
  }

  checkPromises() {
    const { referee, living, harsh } = this;
    const lastDeathMs = Math.max(-1, ...this.daemonDeathsMs);
    // A sender that has gone cannot offer again what no daemon took, or what went down with its daemon.
    const isExcused = ({ sender, number, atMs }) =>
      sender.ended && (number >= sender.confirmedUpTo || lastDeathMs >= atMs);
    // A daemon that vanishes may have held what nobody else has, so its peers rightly report a gap.
    const mayDoubt = harsh || (lastDeathMs >= 0 && this.daemonHosts.length > 1);
    referee.check(living.length === this.clientHosts.length, 'recovery', () => 'a client never came back');
    for (const client of living) {
      referee.check(client.link.state === 'connected', 'recovery', () => `${client.host} is ${client.link.state}`);
      referee.checkNothingLost(client, { gapsExcuse: harsh, isExcused });
      referee.checkConverged(client, living);
      const reports = [...(mayDoubt ? [] : client.gaps), ...(harsh ? [] : client.undelivered)];
      referee.check(reports.length === 0, 'no false report', () => `${client.host} reported: ${reports[0].message}`);
    }
  }

  checkQuiet() {
    const { clock, network } = this.world;
    const { referee, living } = this;
    const daemons = [...network.daemons.values()];
    const activity = () =>
      living
        .map(({ received, withdrawn, gaps, states }) => [received, withdrawn, gaps, states].map(({ length }) => length))
        .join(' ');
    const [activityBefore, bytesBefore] = [activity(), network.stats.bytes];
    clock.run(QUIET_MS);
    const heartbeats = (living.length / 3 + daemons.length * (daemons.length - 1)) * (QUIET_MS / 1000 + 3);
    const bytes = network.stats.bytes - bytesBefore;
    referee.check(activity() === activityBefore, 'quiet', () => 'the clients are still told things');
    referee.check(bytes <= heartbeats * HEARTBEAT_BYTES, 'quiet', () => `${bytes} bytes are more than heartbeats`);
    referee.check(
      network.stats.largest <= this.world.limits.datagramBytes,
      'bounded',
      () => `a datagram had ${network.stats.largest} bytes`,
    );
    for (const { host, link } of living)
      referee.check(link.outbox.isSettled, 'empty queues', () => `${host} still has something to send`);
    let retainedCount = 0;
    for (const { host, hub, mesh, backbone } of daemons) {
      const { history, directory } = hub.core.router;
      const queuedBytes = [...hub.sessions.values(), ...mesh.links.values()].reduce(
        (sum, { connection }) => sum + connection.backlog.bytes,
        history.bytes,
      );
      referee.check(queuedBytes === 0, 'empty queues', () => `${host} still holds ${queuedBytes} bytes of events`);
      const peerCount = backbone ? backbone.epochs().length : mesh.links.size;
      referee.check(peerCount === daemons.length - 1, 'recovery', () => `${host} has ${peerCount} peers`);
      for (const { keys } of directory.topics.values())
        retainedCount += [...keys.values()].filter(({ localClaim }) => localClaim).length;
    }
    const ownedCount = living.reduce((sum, { owned }) => sum + owned.size, 0);
    referee.check(
      retainedCount === ownedCount,
      'convergence',
      () => `the daemons retain ${retainedCount} values, not ${ownedCount}`,
    );
  }
}
