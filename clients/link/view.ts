import { type Circle, covers } from '../../proto/geo.js';
import { RecentMap } from '../../proto/recent-map.js';
import { type Entry, Kind } from '../../proto/wire/entry.js';
import type { WithdrawalReason } from '../notifications/link-reports.js';
import { Repeats } from './repeats.js';

const REMEMBERED_KEYS = 50_000;

/** What an incoming bridge, or a tool such as `tap`, asks of a link. */
export interface Subscription {
  /** Type names, or ALL_TYPES alone. */
  readonly types: readonly string[];
  readonly view: View;
  circle: Circle | undefined;
  deliver(entry: Entry): void;
  withdraw(value: Entry, reason: WithdrawalReason): void;
}

interface Shown {
  /** A link's own copy, which may have moved on from `ordinal`. */
  value: Entry;
  ordinal: number;
  readonly via: Subscription[];
}

/**
 * What one transmitter has been given. Several bridges, on one link or on many, may bring it the same
 * notification: this lets each through once, and keeps keys from going backwards.
 */
export class View {
  private readonly subscriptionsByType: Map<string, number> = new Map();
  private readonly pathNumbers: Map<Subscription, number> = new Map();
  private lastPathNumber: number = 0;
  private overlaps: boolean = false;
  /** So that the events of other types need no key. */
  private readonly typesWithValues: Set<string> = new Set();
  private readonly shown: Map<string, Shown> = new Map();
  /** By author and key: how far those got that are no longer shown. A lagging daemon may still offer an older value. */
  private readonly ended: RecentMap<string, number> = new RecentMap(REMEMBERED_KEYS);
  /** Objects known from events in an area, whose Deleted may happen outside it. */
  private readonly met: RecentMap<string, true> = new RecentMap(REMEMBERED_KEYS);
  private readonly repeats: Repeats = new Repeats();

  add(subscription: Subscription): void {
    this.beginPath(subscription);
    this.countTypes(subscription, 1);
  }

  /** From now on it carries whole streams, if it has no area. */
  beginPath(subscription: Subscription): void {
    this.pathNumbers.set(subscription, ++this.lastPathNumber);
  }

  /** What only it saw is withdrawn, unless the transmitter has stopped listening to the type altogether. */
  remove(subscription: Subscription): void {
    this.pathNumbers.delete(subscription);
    this.countTypes(subscription, -1);
    for (const shown of this.shown.values()) {
      if (this.leave(shown, subscription) && this.subscriptionsByType.has(shown.value.stream.type))
        subscription.withdraw(shown.value, 'out-of-area');
    }
  }

  /** Returns false when the event is lost to the transmitter, since another link has taken its key further. */
  handleEvent(event: Entry, subscription: Subscription): boolean {
    const { circle } = subscription;
    let wanted = circle === undefined || covers(circle, event.point);
    if (this.typesWithValues.size > 0 && this.typesWithValues.has(event.stream.type) && this.isOutdated(event)) {
      // On one link, that is a replay of an event which was out of sight in its day.
      const isOwed = wanted && this.overlaps && event.kind !== Kind.Withdrawn && !this.shows(event.key, subscription);
      return !isOwed || this.isRepeat(event, subscription);
    }
    const held = event.endsKey ? this.shown.get(event.key) : undefined;
    if (event.endsKey) {
      this.shown.delete(event.key);
      if (held) this.noteEnd(held.value, held.ordinal);
      this.noteEnd(event, event.ordinal);
      wanted = event.kind !== Kind.Withdrawn && (wanted || held !== undefined || this.met.get(event.key) === true);
      if (event.kind !== Kind.Withdrawn) this.met.delete(event.key);
    } else if (wanted && circle && event.identAt !== 0) this.met.set(event.key, true);
    if (wanted && !this.isRepeat(event, subscription)) subscription.deliver(event);
    else if (held) subscription.withdraw(held.value, 'withdrawn');
    return true;
  }

  shows(key: string, subscription: Subscription): boolean {
    return this.shown.get(key)?.via.includes(subscription) ?? false;
  }

  /** The value is in the subscription's sight. `held` is the link's copy of it. */
  show(value: Entry, subscription: Subscription, held: Entry): void {
    const { key, ordinal } = value;
    const shown = this.shown.get(key);
    const isOfOneAuthor = shown?.value.stream.author === value.stream.author;
    if (isOfOneAuthor ? ordinal < shown.ordinal : this.isOutdated(value)) return;
    const isNew = !isOfOneAuthor || ordinal > shown.ordinal;
    if (shown) {
      if (!isOfOneAuthor) this.noteEnd(shown.value, shown.ordinal);
      shown.value = held;
      shown.ordinal = ordinal;
      if (!shown.via.includes(subscription)) shown.via.push(subscription);
    } else {
      this.typesWithValues.add(value.stream.type);
      this.shown.set(key, { value: held, ordinal, via: [subscription] });
    }
    if (isNew) subscription.deliver(value);
  }

  /** The key is out of the subscription's sight. It is withdrawn when no other still sees it. */
  hide(key: string, subscription: Subscription, reason: WithdrawalReason): void {
    const shown = this.shown.get(key);
    if (shown && this.leave(shown, subscription)) subscription.withdraw(shown.value, reason);
  }

  /** Returns true when that was the last subscription to see it. */
  private leave({ value, ordinal, via }: Shown, subscription: Subscription): boolean {
    if (via.includes(subscription)) via.splice(via.indexOf(subscription), 1);
    if (via.length > 0) return false;
    this.shown.delete(value.key);
    this.noteEnd(value, ordinal);
    return true;
  }

  private isOutdated(entry: Entry): boolean {
    const { author } = entry.stream;
    const shown = this.shown.get(entry.key);
    const reached = shown?.value.stream.author === author ? shown.ordinal : this.ended.get(`${author} ${entry.key}`);
    return entry.ordinal < (reached ?? 0);
  }

  private noteEnd({ key, stream }: Entry, ordinal: number): void {
    this.ended.set(`${stream.author} ${key}`, ordinal);
  }

  private isRepeat(event: Entry, subscription: Subscription): boolean {
    if (!this.overlaps && event.stream.twin === '') return false;
    return this.repeats.isRepeat(event, subscription.circle ? undefined : this.pathNumbers.get(subscription));
  }

  private countTypes(subscription: Subscription, change: number): void {
    for (const type of subscription.types) {
      const count = (this.subscriptionsByType.get(type) ?? 0) + change;
      if (count > 0) this.subscriptionsByType.set(type, count);
      else this.subscriptionsByType.delete(type);
      // It stays on: the path that is left may still bring what the other one brought.
      this.overlaps ||= count > 1;
    }
  }
}
