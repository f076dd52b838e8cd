import { entryOf } from '../../proto/delivery/marks.js';
import { inTouchMs, patienceMs } from '../../proto/limits.js';
import { type Entry, type Milestone, Reason } from '../../proto/wire/entry.js';
import type { Network } from '../routing/network.js';
import { Source } from '../routing/source.js';
import type { Subscriber } from '../routing/subscriber.js';
import { Witness } from '../routing/witness.js';
import type { Core } from '../sessions/core.js';
import { clientHeartbeatMs, peerHeartbeatMs } from '../settings/limits.js';
import type { Horizon } from '../store/histories.js';
import type { DaemonFeed } from './daemon-feed.js';
import { FlushWaits } from './flush-waits.js';
import { Remote, type RemoteOwner } from './remote.js';

/** Daemons that are gone are remembered, for the subscribers who come back later. */
const MAX_GONE = 64;

/**
 * The other daemons of the network, whether they are reached as peers or through NATS. Marks tell of what a running
 * daemon or sender no longer has. This looks after the rest: what a daemon took with it when it went.
 */
export class Remotes implements Network, RemoteOwner {
  readonly core: Core;
  /** Set once this daemon hands on its own history, which is too late to take another's. */
  isLeaving: boolean = false;
  /** It has been given peers or a backbone, so there may be other daemons that it has yet to meet. */
  expectsOthers: boolean = false;
  /** A daemon that is reached both ways is two sources, which bring no duplicate. */
  private readonly byWay: Map<string, Remote> = new Map();
  /** When to stop waiting for the daemons that a subscriber knows of and we do not. */
  private readonly deadlines: WeakMap<Subscriber, { atMs: number; reason: 'peer' | 'restart' }> = new WeakMap();
  private readonly inheritance: Source = new Source(true);
  private readonly waits: FlushWaits;

  constructor(core: Core) {
    this.core = core;
    this.waits = new FlushWaits(core, () => this.inReach());
  }

  get calmAtMs(): number {
    const lostAtMs = this.sources().flatMap(({ isInReach, heardAtMs }) => (isInReach ? [] : heardAtMs));
    return Math.max(this.core.startedAtMs, ...lostAtMs) + this.core.limits.silenceMs;
  }

  sources(): Remote[] {
    return [...this.byWay.values()];
  }

  inReach(): Remote[] {
    return this.sources().filter(({ isInReach }) => isInReach);
  }

  milestones(nowMs: number): Milestone[] {
    const { id, startedAtMs, router } = this.core;
    const uptimes = new Map([...router.histories.inherited.keys()].map((inheritedId) => [inheritedId, 0]));
    for (const { id: otherId, pulse, heardAtMs } of this.byWay.values())
      uptimes.set(otherId, pulse.uptimeMs && pulse.uptimeMs + nowMs - heardAtMs);
    uptimes.set(id, nowMs - startedAtMs);
    return [...uptimes].map(([daemonId, uptimeMs]) => ({ daemonId, uptimeMs }));
  }

  attach(daemonId: string, carrier: 'peer' | 'nats', feed: DaemonFeed, features: number): Remote {
    const way = `${carrier} ${daemonId}`;
    const remote = this.byWay.get(way) ?? new Remote(daemonId, this);
    this.byWay.set(way, remote);
    remote.attach(feed, features);
    this.waits.ping(remote);
    return remote;
  }

  handleSubscribed(subscriber: Subscriber, types: readonly string[]): void {
    for (const remote of this.byWay.values())
      if (remote.lags.get(subscriber) === 'asked' || types.some((type) => remote.asked.get(type) !== 'live'))
        remote.hold(subscriber);
  }

  handleResumed(subscriber: Subscriber, wasAlone: boolean): void {
    const { runtime, limits } = this.core;
    // Nobody can have been handed the history of a daemon that was alone.
    const isAlone = wasAlone && !this.expectsOthers && this.byWay.size === 0;
    const atMs = runtime.now() + (isAlone ? 0 : patienceMs(limits.lifetimeMs));
    this.deadlines.set(subscriber, { atMs, reason: isAlone ? 'restart' : 'peer' });
    for (const remote of this.byWay.values()) {
      remote.hold(subscriber);
      // It may have come and gone while the subscriber was away, or have outlived what the subscriber took for its end.
      if (!remote.isInReach && !this.wasInTouch(subscriber, remote)) subscriber.served.advance(remote.id, 0);
    }
  }

  forget(subscriber: Subscriber): void {
    for (const remote of this.byWay.values()) remote.lags.delete(subscriber);
  }

  isCatchingUp(subscriber: Subscriber): boolean {
    for (const remote of this.byWay.values()) if (remote.isInReach && remote.lags.has(subscriber)) return true;
    return false;
  }

  review(subscriber: Subscriber, nowMs: number): string[] {
    const { served } = subscriber;
    const inStep = this.sources().filter((remote) => remote.isInStepWith(subscriber));
    for (const { id, pulse } of inStep) served.advance(id, pulse.uptimeMs);
    const inReach = new Set([this.core.id, ...this.inReach().map(({ id }) => id)]);
    const deadline = this.deadlines.get(subscriber);
    let isLossPossible = false;
    for (const id of served.open) {
      if (inReach.has(id)) continue;
      const remote = this.lastWayTo(id);
      const isAccountedFor =
        this.core.router.histories.inherited.has(id) ||
        inStep.some(({ inheritedIds }) => inheritedIds.has(id)) ||
        (remote !== undefined && this.owesNothing(remote, subscriber));
      const isGivenUp = remote ? remote.state === 'gone' : nowMs >= (deadline?.atMs ?? 0);
      if (!isAccountedFor && (!isGivenUp || this.isCatchingUp(subscriber))) continue;
      isLossPossible ||= !isAccountedFor;
      served.excuse(id, remote?.pulse.uptimeMs ?? 0);
    }
    if (isLossPossible)
      subscriber.reportGap(deadline?.reason === 'restart' && this.byWay.size === 0 ? 'restart' : 'peer');
    return inStep.map(({ id }) => id);
  }

  whenInStep(subscriber: Subscriber, hasWritten: boolean, done: () => void): void {
    this.waits.add(subscriber, hasWritten, done);
  }

  handleProgress(): void {
    this.waits.check(this.core.runtime.now());
  }

  inherit(entry: Entry): void {
    const { router } = this.core;
    if (entry.isEvent && router.histories.cursors.advance(entry)) router.route(entry, this.inheritance);
  }

  acceptCustody(horizons: readonly Horizon[]): boolean {
    const { histories, directory } = this.core.router;
    if (this.isLeaving) return false;
    for (const horizon of horizons) histories.inherit(horizon);
    for (const subscriber of directory.subscribers) subscriber.checkHorizons(horizons);
    for (const { feed, hasMarks } of this.byWay.values()) if (hasMarks) feed?.announceInheritance();
    return true;
  }

  tick(nowMs: number): void {
    const { router, limits } = this.core;
    this.waits.check(nowMs);
    for (const remote of this.byWay.values()) {
      // The clients of a stopping daemon are moving to others, which must not conclude that their types have no responder.
      if (remote.state === 'linked' && !this.isLeaving) remote.prune();
      if (remote.state !== 'lost') continue;
      if (remote.stranded?.types.length) remote.stranded.update(router, this.witnesses());
      // Its values stand for as long as a silent client's do, which gives their owners time to move.
      const lostMs = nowMs - remote.heardAtMs;
      if (lostMs >= limits.silenceMs) router.values.releaseAll(remote, Reason.Silent);
      if (lostMs > patienceMs(limits.lifetimeMs)) this.giveUp(remote, nowMs);
    }
  }

  private lastWayTo(daemonId: string): Remote | undefined {
    const ways = this.sources().filter(({ id, pulse }) => id === daemonId && pulse.uptimeMs > 0);
    return ways.sort((a, b) => b.heardAtMs - a.heardAtMs)[0];
  }

  /** Whether the subscriber had been served about as far as we ever heard from a daemon that is out of reach. */
  private wasInTouch(subscriber: Subscriber, remote: Remote): boolean {
    const { served } = subscriber;
    const { limits } = this.core;
    const slackMs = inTouchMs(clientHeartbeatMs(limits, 0)) + peerHeartbeatMs(limits);
    const roughlyMs = served.roughly ? remote.uptimeAt(served.roughly.untilMs) : 0;
    const reachedMs = Math.max(remote.startFor(subscriber), served.excusedOn(remote.id), roughlyMs);
    return (
      reachedMs >=
      Math.min(remote.pulse.busyMs || (remote.hasMarks ? 0 : Number.POSITIVE_INFINITY), remote.pulse.uptimeMs - slackMs)
    );
  }

  private owesNothing(remote: Remote, subscriber: Subscriber): boolean {
    const { parting, heardAtMs, stranded } = remote;
    // When it was we who lost touch, nothing says that the daemon ended then.
    if (parting === 'cut off') return subscriber.sinceMs > heardAtMs + patienceMs(this.core.limits.lifetimeMs);
    if (subscriber.sinceMs > heardAtMs) return true;
    return this.wasInTouch(subscriber, remote) && !stranded?.types.some((type) => subscriber.wants(type));
  }

  private witnesses(): Witness[] {
    return [this.core.router, ...this.inReach()].map(({ witness }) => witness);
  }

  /** What we saw of its senders becomes marks of our own, so that whoever lacks those events is told whose they were. */
  private giveUp(remote: Remote, nowMs: number): void {
    const { router } = this.core;
    const hasHeir =
      router.histories.inherited.has(remote.id) || this.inReach().some((other) => other.inheritedIds.has(remote.id));
    const witnesses = this.witnesses();
    const seenOnlyThere = remote.witness.all().filter((mark) => !witnesses.some((witness) => witness.covers(mark)));
    remote.state = 'gone';
    for (const mark of hasHeir ? [] : seenOnlyThere.sort((a, b) => a.sequence - b.sequence))
      router.route(entryOf({ ...mark, timing: { ...mark.timing, arrivedAtMs: nowMs } }), this.inheritance);
    remote.witness = new Witness();
    remote.lags.clear();
    router.values.releaseAll(remote, Reason.Silent);
    const gone = [...this.byWay]
      .filter(([, { state }]) => state === 'gone')
      .sort(([, a], [, b]) => b.heardAtMs - a.heardAtMs);
    for (const [way] of gone.slice(MAX_GONE)) this.byWay.delete(way);
  }
}
