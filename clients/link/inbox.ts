import { Control } from '../../proto/delivery/backlog.js';
import { Cursors } from '../../proto/delivery/cursors.js';
import { quoted } from '../../proto/errors.js';
import { type Circle, covers } from '../../proto/geo.js';
import { ALL_TYPES } from '../../proto/limits.js';
import { type Entry, Kind, Reason } from '../../proto/wire/entry.js';
import type { Fields, wire } from '../../proto/wire/messages.js';
import type { Stream } from '../../proto/wire/stream.js';
import type { Gap, GapReason, WithdrawalReason } from '../notifications/link-reports.js';
import type { Connection } from './connection.js';
import type { Runtime } from './runtime.js';
import type { Subscription } from './view.js';

const GAP_MESSAGES = {
  outage: 'the link was out of touch for longer than the lifetime',
  backlog: "a backlog on the way here went over the daemon's limit, and its oldest notifications were dropped",
  history: 'notifications expired, or were pushed out of a full buffer, before they could be passed on',
  peer: 'another daemon of the network left, or was out of reach, with what it held',
} as const satisfies Partial<Record<GapReason, string>>;

const WITHDRAWAL_REASONS: Readonly<Record<number, WithdrawalReason>> = {
  [Reason.Silent]: 'silent',
  [Reason.Closed]: 'closed',
  [Reason.OutOfArea]: 'out-of-area',
  [Reason.Withdrawn]: 'withdrawn',
};

interface Registration {
  readonly id: number;
  readonly madeAtMs: number;
  /** Tells the daemon the area as it is when this leaves, however often it moved meanwhile. */
  moveArea: Control;
}

interface Holding {
  /** A copy, which each later value of the same owner is written over. */
  readonly value: Entry;
  /** The round of values in which the daemon last sent it. */
  round: number;
}

/** What one link has subscribed to and has received, kept across connections. */
export class Inbox {
  private readonly runtime: Runtime;
  private readonly reportGap: (gap: Gap) => void;
  private connection: Connection | undefined;
  private readonly registrations: Map<Subscription, Registration> = new Map();
  /** The lists are replaced and never changed, since a handler may open or close a bridge. */
  private readonly byType: Map<string, readonly Subscription[]> = new Map();
  /** Entries come in runs of one stream. */
  private lastStream: Stream | undefined;
  private lastSubscriptions: readonly Subscription[] = [];
  private lastId: number = 0;
  private readonly cursors: Cursors = new Cursors();
  private readonly holdings: Map<string, Holding> = new Map();
  /** How far the areas may shift before a held value could cross a rim. Most steps then need no review. */
  private clearance: number = 0;
  private owesReview: boolean = false;
  private round: number = 0;
  /** When the daemon began to send all values afresh. Those that it leaves out are gone. */
  private roundBeganAtMs: number | undefined;
  /** We have had everything that was sent before this. */
  private completeAtMs: number = 0;

  constructor(runtime: Runtime, reportGap: (gap: Gap) => void) {
    this.runtime = runtime;
    this.reportGap = reportGap;
  }

  get isListening(): boolean {
    return this.registrations.size > 0;
  }

  subscribe(subscription: Subscription): void {
    const id = ++this.lastId;
    const madeAtMs = this.runtime.now();
    if (!this.isListening) this.completeAtMs = madeAtMs;
    this.registrations.set(subscription, { id, madeAtMs, moveArea: moveAreaControl(id, subscription) });
    for (const type of subscription.types) this.byType.set(type, [...(this.byType.get(type) ?? []), subscription]);
    this.lastStream = undefined;
    this.clearance = 0;
    subscription.view.add(subscription);
    const { types } = subscription;
    this.connection?.sendControl(
      new Control(() => ({ subscribe: { id, types: [...types], ...areaOf(subscription) } })),
    );
  }

  unsubscribe(subscription: Subscription): void {
    const registration = this.registrations.get(subscription);
    if (!registration) return;
    this.registrations.delete(subscription);
    for (const type of subscription.types) {
      const others = this.byType.get(type)?.filter((other) => other !== subscription) ?? [];
      if (others.length > 0) this.byType.set(type, others);
      else this.byType.delete(type);
    }
    this.lastStream = undefined;
    this.connection?.sendControl(new Control({ unsubscribe: registration.id }));
    // First, so that passing from one bridge to its successor is no withdrawal.
    for (const [key, { value }] of this.holdings) {
      if (this.subscriptionsTo(value).length === 0) this.holdings.delete(key);
      else this.reviewHeld(value);
    }
    subscription.view.remove(subscription);
  }

  unsubscribeAll(): void {
    this.holdings.clear();
    for (const subscription of this.registrations.keys()) this.unsubscribe(subscription);
  }

  setArea(subscription: Subscription, circle: Circle | undefined): void {
    const registration = this.registrations.get(subscription);
    if (!registration) return;
    const from = subscription.circle;
    subscription.circle = circle;
    if (from && !circle) subscription.view.beginPath(subscription);
    this.connection?.sendControl(registration.moveArea);
    this.clearance = from && circle ? this.clearance - from.shiftTo(circle) : 0;
    if (this.clearance > 0 || this.owesReview) return;
    this.owesReview = true;
    this.runtime.soon(() => this.reviewMovedAreas());
  }

  /**
   * Returns the gap to report, if we were away too long. `forgotten` says so whatever our clock does,
   * which may have stood still while the machine slept.
   */
  attach(connection: Connection, patienceMs: number, retentionMs: number, forgotten: boolean): Gap | undefined {
    this.connection = connection;
    if (!this.isListening) return undefined;
    const nowMs = this.runtime.now();
    const subscriptions: Fields<wire.Subscribe>[] = [];
    for (const [subscription, registration] of this.registrations) {
      const { id, madeAtMs } = registration;
      registration.moveArea = moveAreaControl(id, subscription);
      subscriptions.push({
        id,
        types: [...subscription.types],
        ...areaOf(subscription),
        ageMs: Math.ceil(nowMs - madeAtMs),
      });
    }
    const cursors = this.cursors.list(this.completeAtMs - retentionMs);
    connection.sendControl(
      new Control({ resume: { subscriptions, cursors, behindMs: Math.ceil(nowMs - this.completeAtMs) } }),
    );
    this.beginRound(nowMs);
    if (!forgotten && nowMs - this.completeAtMs <= patienceMs) return undefined;
    this.completeAtMs = nowMs;
    return gapFor('outage');
  }

  detach(): void {
    this.connection = undefined;
  }

  handleEntry(entry: Entry): void {
    if (entry.kind === Kind.Distinct) this.handleValue(entry);
    else if (entry.kind === Kind.Released) {
      if (!this.holdsNewerThan(entry)) this.release(entry.key, reasonOf(entry));
    } else if (this.cursors.advance(entry)) this.handleEvent(entry);
  }

  handleCheckpoint({ behindMs, settled }: wire.Checkpoint, nowMs: number): void {
    this.completeAtMs = Math.max(this.completeAtMs, nowMs - behindMs);
    if (this.roundBeganAtMs === undefined || !settled || nowMs - behindMs < this.roundBeganAtMs) return;
    this.roundBeganAtMs = undefined;
    for (const [key, { round }] of this.holdings) if (round < this.round) this.release(key, 'silent');
  }

  handleGap({ reason, valuesFollow }: wire.Gap, nowMs: number): void {
    if (valuesFollow) this.beginRound(nowMs);
    this.reportGap(gapFor(reason === 'backlog' || reason === 'peer' ? reason : 'history'));
  }

  /** With no daemon in reach, nobody vouches for the values that we hold. */
  releaseAll(): void {
    for (const key of this.holdings.keys()) this.release(key, 'silent');
  }

  private subscriptionsTo({ stream }: Entry): readonly Subscription[] {
    if (stream !== this.lastStream) {
      const named = this.byType.get(stream.type);
      const ofAll = this.byType.get(ALL_TYPES);
      this.lastStream = stream;
      this.lastSubscriptions = named && ofAll ? [...named, ...ofAll] : (named ?? ofAll ?? []);
    }
    return this.lastSubscriptions;
  }

  /** A handler that ran just now may have closed the subscription. */
  private isOpen(subscription: Subscription, among: readonly Subscription[]): boolean {
    return among.length === 1 || this.registrations.has(subscription);
  }

  private holdsNewerThan(entry: Entry): boolean {
    const held = this.holdings.get(entry.key)?.value;
    return held?.stream.origin === entry.stream.origin && held.sequence > entry.sequence;
  }

  private handleEvent(event: Entry): void {
    const subscriptions = this.subscriptionsTo(event);
    if (event.kind === Kind.Lost) {
      const { type, callsign } = event.stream;
      const message = `${quoted(type)} from ${quoted(callsign)}: ${GAP_MESSAGES.history}`;
      if (subscriptions.length > 0) this.reportGap({ reason: 'history', message, type, callsign });
      return;
    }
    if (event.endsKey && !this.holdsNewerThan(event)) this.holdings.delete(event.key);
    for (const subscription of subscriptions) {
      if (this.isOpen(subscription, subscriptions)) subscription.view.handleEvent(event, subscription);
    }
  }

  private handleValue(value: Entry): void {
    const subscriptions = this.subscriptionsTo(value);
    if (subscriptions.length === 0) return;
    let holding = this.holdings.get(value.key);
    if (holding?.value.stream === value.stream) holding.value.become(value);
    else {
      holding = { value: value.copy(), round: 0 };
      this.holdings.set(value.key, holding);
    }
    holding.round = this.round;
    this.measureClearance(value, subscriptions);
    this.review(value, holding.value, subscriptions);
  }

  private measureClearance(value: Entry, subscriptions: readonly Subscription[]): void {
    for (const { circle } of subscriptions) {
      const point = circle && value.point;
      if (point) this.clearance = Math.min(this.clearance, circle.clearanceOf(point));
    }
  }

  /** Shows first and hides after, so that passing from one bridge's area to another's is no withdrawal. */
  private review(value: Entry, held: Entry, subscriptions: readonly Subscription[]): void {
    let outsideCount = 0;
    for (const subscription of subscriptions) {
      if (!isInside(value, subscription)) outsideCount++;
      else if (this.isOpen(subscription, subscriptions)) subscription.view.show(value, subscription, held);
    }
    if (outsideCount === 0) return;
    for (const subscription of subscriptions) {
      if (!isInside(value, subscription)) subscription.view.hide(value.key, subscription, 'out-of-area');
    }
  }

  /** The daemon filters for the link as a whole and a little later. Each bridge's own area is applied here. */
  private reviewMovedAreas(): void {
    this.owesReview = false;
    this.clearance = Number.POSITIVE_INFINITY;
    for (const { value } of this.holdings.values()) this.reviewHeld(value);
  }

  private reviewHeld(held: Entry): void {
    const subscriptions = this.subscriptionsTo(held);
    const hasCrossed = (subscription: Subscription): boolean =>
      isInside(held, subscription) !== subscription.view.shows(held.key, subscription);
    this.measureClearance(held, subscriptions);
    if (subscriptions.some(hasCrossed)) this.review(held.copy(), held, subscriptions);
  }

  private release(key: string, reason: WithdrawalReason): void {
    const holding = this.holdings.get(key);
    if (!holding) return;
    this.holdings.delete(key);
    for (const subscription of this.subscriptionsTo(holding.value)) subscription.view.hide(key, subscription, reason);
  }

  private beginRound(nowMs: number): void {
    this.round++;
    this.roundBeganAtMs = nowMs;
  }
}

function isInside(value: Entry, { circle }: Subscription): boolean {
  return circle === undefined || covers(circle, value.point);
}

function gapFor(reason: keyof typeof GAP_MESSAGES): Gap {
  return { reason, message: GAP_MESSAGES[reason], type: undefined, callsign: undefined };
}

function areaOf({ circle }: Subscription): { area?: Fields<wire.Area> } {
  return circle ? { area: circle.area } : {};
}

function moveAreaControl(id: number, subscription: Subscription): Control {
  return new Control(() => ({ moveArea: { id, ...areaOf(subscription) } }), { urgent: false });
}

function reasonOf({ extras }: Entry): WithdrawalReason {
  return WITHDRAWAL_REASONS[extras?.reason ?? Reason.Silent] ?? 'silent';
}
