import { Control } from '../../proto/delivery/backlog.js';
import { ALL_TYPES, patienceMs } from '../../proto/limits.js';
import type { Runtime } from '../../proto/link/runtime.js';
import { type Entry, Kind, Reason, type Reference } from '../../proto/wire/entry.js';
import type { wire } from '../../proto/wire/messages.js';
import type { Counters } from '../settings/counters.js';
import type { DaemonLimits } from '../settings/limits.js';
import { Source } from './retained-key.js';
import type { Router } from './router.js';
import type { Subscriber } from './subscriber.js';

const MAX_ROUND_CURSORS = 5000;

export interface RemoteContext {
  id: string;
  router: Router;
  limits: DaemonLimits;
  counters: Counters;
  runtime: Runtime;
  startedAtMs: number;
}

/** How a subscriber came by its subscriptions: by asking, by returning here, or by bringing them from elsewhere. */
export type Beginning = 'new' | 'returned' | 'moved';

/** One CatchUp and its answer. */
interface Round {
  readonly members: Set<Subscriber>;
  readonly types: ReadonlySet<string>;
  readonly askedAtMs: number;
  /** Set once the replay has begun: the keys that it has brought. */
  keysSent: Set<string> | undefined;
  isVoid: boolean;
}

/**
 * Another daemon, as a source of entries, whatever carries them.
 *
 * A subscriber must get each source's entries whole and in order. One that may have missed some is
 * therefore given nothing from this source until the other daemon has replayed its history for it.
 */
export class Remote extends Source {
  readonly id: string;
  /** We have had everything that its clients sent before this. */
  completeAtMs: number;
  /** When it was last heard, if it is out of reach now. */
  lostAtMs: number | undefined;
  /** Known once it has spoken. */
  startedAtMs: number | undefined;
  /** It said goodbye with nothing left to send. */
  hasLeft: boolean = false;
  /** The types that it was asked for on this connection. */
  readonly asked: Set<string> = new Set();
  private readonly context: RemoteContext;
  private sendControl: ((control: Control) => void) | undefined;
  /** Those of the asked types whose replay is over. */
  private readonly live: Set<string> = new Set();
  private readonly queued: Set<Subscriber> = new Set();
  private readonly movers: Set<Subscriber> = new Set();
  private round: Round | undefined;
  /** How long a CatchUp is taken to be on its way, at most. */
  private transitMs: number;
  private needsValues: boolean = false;
  /** Values from the connection before may be of types that nobody asks for again. */
  private mayHoldUnasked: boolean = false;

  constructor(id: string, context: RemoteContext) {
    super(false);
    this.id = id;
    this.context = context;
    this.transitMs = context.limits.silenceMs;
    this.completeAtMs = this.lostAtMs = context.runtime.now();
    this.holdEveryone();
  }

  /** A connection to it is up. Whatever came over the one before may have had a hole at its end. */
  attach(sendControl: (control: Control) => void): void {
    if (this.sendControl) this.detach(this.context.runtime.now());
    this.sendControl = sendControl;
    this.lostAtMs = undefined;
    this.hasLeft = false;
    this.mayHoldUnasked = true;
    this.holdEveryone();
  }

  detach(heardAtMs: number, orderly: boolean = false): void {
    const owed = [...this.queued, ...(this.round?.members ?? [])];
    this.hasLeft = orderly;
    this.sendControl = undefined;
    this.lostAtMs = heardAtMs;
    for (const subscriber of owed) {
      // Those who have just moved here mostly come from the leaver, which gave them all it had.
      if (orderly && !this.movers.has(subscriber)) subscriber.reportGap('peer');
      this.forget(subscriber);
      if (orderly) subscriber.waitFor(this);
    }
    this.round = undefined;
    this.asked.clear();
    this.live.clear();
    if (!this.hasLeft) this.holdEveryone();
  }

  /** Whether the subscriber has not yet had all of this daemon's replay. */
  owes(subscriber: Subscriber): boolean {
    return this.queued.has(subscriber) || (this.round?.members.has(subscriber) ?? false);
  }

  handleSubscribed(subscriber: Subscriber, types: readonly string[], beginning: Beginning): void {
    // No replay will come. Its values must wait for their owners, who bring the events that go before them.
    if (this.hasLeft && beginning !== 'new') subscriber.waitFor(this);
    const isInStep = !subscriber.waitingFor.has(this) && types.every((type) => this.live.has(type));
    if (this.hasLeft || (beginning === 'new' && isInStep)) return;
    this.hold(subscriber);
    if (beginning === 'moved') this.movers.add(subscriber);
  }

  forget(subscriber: Subscriber): void {
    this.queued.delete(subscriber);
    this.movers.delete(subscriber);
    this.round?.members.delete(subscriber);
    subscriber.handleCaughtUp(this);
  }

  handleEntry(entry: Entry): void {
    const { type } = entry.stream;
    if (!this.asked.has(type) && !this.asked.has(ALL_TYPES)) return;
    const { round } = this;
    if (entry.kind === Kind.Distinct) round?.keysSent?.add(entry.key);
    if (entry.kind <= Kind.Final && !round?.keysSent) this.context.counters.ofType(type).receivedFromPeers++;
    this.context.router.route(entry, this, round?.keysSent ? round.members : undefined);
  }

  handleCheckpoint({ behindMs, uptimeMs }: Pick<wire.Checkpoint, 'behindMs' | 'uptimeMs'>, nowMs: number): void {
    const { router, limits, startedAtMs } = this.context;
    if (this.startedAtMs === undefined) {
      this.startedAtMs = nowMs - uptimeMs;
      const expiredMs = nowMs - patienceMs(limits.lifetimeMs);
      for (const subscriber of this.startedAtMs < expiredMs ? router.directory.subscribers : []) {
        // It has been running out of the subscriber's sight for longer than a history lasts.
        const wasApart = Math.min(startedAtMs, subscriber.resumedFromMs) < expiredMs;
        if (wasApart || subscriber.hasLongMissed(this.id, expiredMs)) subscriber.reportGap('peer');
      }
    }
    // It vouches only for what it has been asked, and our question may not have reached it.
    if (!this.round && this.queued.size === 0) this.completeAtMs = Math.max(this.completeAtMs, nowMs - behindMs);
  }

  /** Takes the items that a source sends, and ignores the others. */
  handleControl({ checkpoint, replayBegins, replayEnds, gap }: wire.Item, nowMs: number): void {
    const { round } = this;
    if (checkpoint) this.handleCheckpoint(checkpoint, nowMs);
    else if (replayBegins && round) {
      round.keysSent = new Set();
      const tookMs = nowMs - round.askedAtMs;
      // The question may have been on its way for so long that the answer starts too late. They ask again.
      round.isVoid = tookMs > this.transitMs;
      this.transitMs = round.isVoid ? 2 * tookMs : this.context.limits.silenceMs;
      if (round.isVoid) for (const member of round.members) this.hold(member);
      const isLate = nowMs - this.completeAtMs > patienceMs(this.context.limits.lifetimeMs);
      for (const member of round.members) {
        member.waitingFor.delete(this);
        if (isLate) member.reportGap('peer');
      }
    } else if (replayEnds && round) this.endRound(round);
    else if (gap) {
      const told = gap.reason === 'backlog' ? this.context.router.directory.subscribers : (round?.members ?? []);
      for (const subscriber of told) subscriber.reportGap(gap.reason === 'backlog' ? 'backlog' : 'history');
      this.needsValues ||= gap.valuesFollow;
      this.startRound();
    }
  }

  /** Stops the types that no client here wants any longer, and drops their values. */
  prune(): void {
    const { router } = this.context;
    if (!this.sendControl || this.round || this.queued.size > 0) return;
    const types = [...this.asked].filter((type) => !router.directory.isSubscribed(type));
    for (const type of types) {
      this.asked.delete(type);
      this.live.delete(type);
    }
    if (types.length > 0) this.sendControl(new Control({ unwant: { types } }));
    else if (!this.mayHoldUnasked) return;
    this.mayHoldUnasked = false;
    if (this.asked.has(ALL_TYPES)) return;
    for (const retained of this.keys) if (!this.asked.has(retained.type)) router.release(retained, this, Reason.Silent);
  }

  private holdEveryone(): void {
    for (const subscriber of this.context.router.directory.subscribers)
      if (subscriber.interests.size > 0) this.hold(subscriber);
  }

  private hold(subscriber: Subscriber): void {
    subscriber.waitFor(this);
    this.movers.delete(subscriber);
    this.round?.members.delete(subscriber);
    this.queued.add(subscriber);
    // Soon and not now, so that a crowd which arrives together shares one round.
    if (this.sendControl) this.context.runtime.soon(() => this.startRound());
  }

  private startRound(): void {
    if (this.round || !this.sendControl || (this.queued.size === 0 && !this.needsValues)) return;
    const members = new Set(this.queued);
    const types = new Set(this.needsValues ? this.asked : []);
    const nowMs = this.context.runtime.now();
    let sinceMs = nowMs;
    for (const member of members) {
      for (const interest of [...member.interests.values()].flat()) {
        types.add(interest.type);
        // Early by as long as the CatchUp can take to get there. Each interest's own start is applied here.
        sinceMs = Math.min(sinceMs, interest.sinceMs - this.transitMs);
      }
    }
    this.queued.clear();
    this.needsValues = false;
    this.round = { members, types, askedAtMs: nowMs, keysSent: undefined, isVoid: false };
    for (const type of types) this.asked.add(type);
    const catchUp = { types: [...types], ageMs: Math.ceil(nowMs - sinceMs), cursors: commonCursors([...members]) };
    this.sendControl(new Control({ catchUp }));
  }

  private endRound({ members, types, keysSent, askedAtMs, isVoid }: Round): void {
    if (!isVoid) this.completeAtMs = Math.max(this.completeAtMs, askedAtMs);
    this.round = undefined;
    for (const type of types) this.live.add(type);
    for (const member of members) this.forget(member);
    for (const retained of this.keys) {
      const wasAsked = types.has(retained.type) || types.has(ALL_TYPES);
      if (wasAsked && !keysSent?.has(retained.key)) this.context.router.release(retained, this, Reason.Silent);
    }
    this.startRound();
  }
}

/** How far every one of them has got with each origin. */
function commonCursors([first, ...others]: readonly Subscriber[]): Reference[] {
  const cursors = first?.cursors.list().slice(0, MAX_ROUND_CURSORS) ?? [];
  return cursors
    .map(({ origin, sequence }) => ({
      origin,
      sequence: others.reduce((least, other) => Math.min(least, other.cursors.sequenceOf(origin)), sequence),
    }))
    .filter(({ sequence }) => sequence > 0);
}
