import { type Circle, covers } from '../../proto/geo.js';
import type { Runtime } from '../../proto/link/runtime.js';
import { type Entry, Reason } from '../../proto/wire/entry.js';
import type { WithdrawalReason } from '../notifications/link-reports.js';
import type { Registry } from './registry.js';
import type { Subscription, View } from './view.js';

const WITHDRAWAL_REASONS: Readonly<Record<number, WithdrawalReason>> = {
  [Reason.Silent]: 'silent',
  [Reason.Closed]: 'closed',
  [Reason.OutOfArea]: 'out-of-area',
  [Reason.Withdrawn]: 'withdrawn',
};

interface Holding {
  /** A copy, which each later value of the same owner is written over. */
  readonly value: Entry;
  /** The round of values in which the daemon last sent it. */
  round: number;
}

/**
 * The values that one link holds. The daemon filters for the link as a whole and a little late, so each
 * subscription's own area is applied here.
 */
export class Holdings {
  private readonly registry: Registry;
  private readonly runtime: Runtime;
  private readonly byKey: Map<string, Holding> = new Map();
  /** How far the areas may shift before a held value could cross a rim. Most steps then need no review. */
  private clearance: number = 0;
  private owesReview: boolean = false;
  private round: number = 0;
  private roundBeganAtMs: number | undefined;

  constructor(registry: Registry, runtime: Runtime) {
    this.registry = registry;
    this.runtime = runtime;
  }

  handleValue(value: Entry): void {
    const subscriptions = this.registry.subscriptionsTo(value);
    if (subscriptions.length === 0) return;
    let holding = this.byKey.get(value.key);
    if (holding?.value.stream === value.stream) holding.value.become(value);
    else {
      holding = { value: value.copy(), round: 0 };
      this.byKey.set(value.key, holding);
    }
    holding.round = this.round;
    this.measureClearance(value, subscriptions);
    this.review(value, holding.value, subscriptions);
  }

  handleRelease(release: Entry): void {
    const reason = WITHDRAWAL_REASONS[release.extras?.reason ?? Reason.Silent] ?? 'silent';
    if (!this.holdsNewerThan(release)) this.release(release.key, reason);
  }

  /** The views hear of it from the event itself. */
  handleEnd(event: Entry): void {
    if (!this.holdsNewerThan(event)) this.byKey.delete(event.key);
  }

  handleSubscribed(): void {
    this.clearance = 0;
  }

  /** Call it before the view lets go, so that passing from one bridge to its successor is no withdrawal. */
  handleUnsubscribed(from: View): void {
    for (const [key, { value }] of this.byKey) {
      const remaining = this.registry.subscriptionsTo(value);
      if (remaining.length === 0) this.byKey.delete(key);
      else if (remaining.some(({ view }) => view === from)) this.reviewHeld(value);
    }
  }

  handleAreaMoved(from: Circle | undefined, to: Circle | undefined): void {
    this.clearance = from && to ? this.clearance - from.shiftTo(to) : 0;
    if (this.clearance > 0 || this.owesReview) return;
    this.owesReview = true;
    this.runtime.soon(() => {
      this.owesReview = false;
      this.clearance = Number.POSITIVE_INFINITY;
      for (const { value } of this.byKey.values()) this.reviewHeld(value);
    });
  }

  /** The daemon sends all values afresh. */
  beginRound(nowMs: number): void {
    this.round++;
    this.roundBeganAtMs = nowMs;
  }

  /** Every value that stood at that moment has come. Those that a round before it left out are gone. */
  handleSettled(atMs: number): void {
    if (this.roundBeganAtMs === undefined || atMs < this.roundBeganAtMs) return;
    this.roundBeganAtMs = undefined;
    for (const [key, { round }] of this.byKey) if (round < this.round) this.release(key, 'silent');
  }

  releaseAll(): void {
    for (const key of this.byKey.keys()) this.release(key, 'silent');
  }

  /** With no word to anyone. */
  clear(): void {
    this.byKey.clear();
  }

  private holdsNewerThan(entry: Entry): boolean {
    const held = this.byKey.get(entry.key)?.value;
    if (held?.stream.origin === entry.stream.origin) return held.sequence > entry.sequence;
    return held?.stream.author === entry.stream.author && entry.endsKey && held.ordinal > entry.ordinal;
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
      else if (this.registry.isOpen(subscription, subscriptions)) subscription.view.show(value, subscription, held);
    }
    if (outsideCount === 0) return;
    for (const subscription of subscriptions) {
      if (!isInside(value, subscription)) subscription.view.hide(value.key, subscription, 'out-of-area');
    }
  }

  private reviewHeld(held: Entry): void {
    const subscriptions = this.registry.subscriptionsTo(held);
    const hasCrossed = (subscription: Subscription): boolean =>
      isInside(held, subscription) !== subscription.view.shows(held.key, subscription);
    this.measureClearance(held, subscriptions);
    if (subscriptions.some(hasCrossed)) this.review(held.copy(), held, subscriptions);
  }

  private release(key: string, reason: WithdrawalReason): void {
    const holding = this.byKey.get(key);
    if (!holding) return;
    this.byKey.delete(key);
    for (const subscription of this.registry.subscriptionsTo(holding.value))
      subscription.view.hide(key, subscription, reason);
  }
}

function isInside(value: Entry, { circle }: Subscription): boolean {
  return circle === undefined || covers(circle, value.point);
}
