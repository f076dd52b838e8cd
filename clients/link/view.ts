import { type Circle, covers } from '../../proto/geo.js';
import { RecentMap } from '../../proto/recent-map.js';
import { type Entry, Kind } from '../../proto/wire/entry.js';
import type { WithdrawalReason } from '../notifications/link-reports.js';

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
  /** A link's own copy, which may have moved on from `sequence`. */
  value: Entry;
  sequence: number;
  readonly via: Subscription[];
}

/**
 * What one transmitter has been given. Several bridges, on one link or on many, may bring it the same
 * notification: this lets each through once, and keeps keys from going backwards.
 */
export class View {
  private readonly subscriptionsByType: Map<string, number> = new Map();
  private overlaps: boolean = false;
  /** So that the events of other types need no key. */
  private readonly typesWithValues: Set<string> = new Set();
  private readonly shown: Map<string, Shown> = new Map();
  /** By origin and key: how far those got that are no longer shown. A lagging daemon may still offer an older value. */
  private readonly ended: RecentMap<string, number> = new RecentMap(REMEMBERED_KEYS);
  /** Objects known from events in an area, whose Deleted may happen outside it. */
  private readonly met: RecentMap<string, true> = new RecentMap(REMEMBERED_KEYS);
  private readonly repeats: RecentMap<string, number> = new RecentMap(REMEMBERED_KEYS);
  private readonly twins: RecentMap<number, string> = new RecentMap(REMEMBERED_KEYS);

  add(subscription: Subscription): void {
    this.countTypes(subscription, 1);
  }

  remove(subscription: Subscription): void {
    this.countTypes(subscription, -1);
    for (const shown of this.shown.values()) this.leave(shown, subscription);
  }

  handleEvent(event: Entry, subscription: Subscription): void {
    const { circle } = subscription;
    // A replay can bring an event that was out of sight in its day. It must not follow its key's later values.
    if (this.typesWithValues.size > 0 && this.typesWithValues.has(event.stream.type) && this.isOutdated(event)) return;
    let wanted = circle === undefined || covers(circle, event.point);
    if (event.endsKey) {
      const held = this.shown.get(event.key);
      this.shown.delete(event.key);
      if (held) this.noteEnd(held.value, held.sequence);
      this.noteEnd(event, event.sequence);
      if (event.kind === Kind.Withdrawn) {
        if (held) subscription.withdraw(held.value, 'withdrawn');
        return;
      }
      wanted ||= held !== undefined || this.met.get(event.key) === true;
      this.met.delete(event.key);
    } else if (wanted && circle && event.identAt !== 0) this.met.set(event.key, true);
    if (!wanted || (this.overlaps && this.isRepeat(event, subscription)) || this.isSecondTwin(event)) return;
    subscription.deliver(event);
  }

  shows(key: string, subscription: Subscription): boolean {
    return this.shown.get(key)?.via.includes(subscription) ?? false;
  }

  /** The value is in the subscription's sight. `held` is the link's copy of it. */
  show(value: Entry, subscription: Subscription, held: Entry): void {
    const { key, sequence } = value;
    const shown = this.shown.get(key);
    const isOfOneOwner = shown?.value.stream.origin === value.stream.origin;
    if (isOfOneOwner ? sequence < shown.sequence : this.isOutdated(value)) return;
    const isNew = !isOfOneOwner || sequence > shown.sequence;
    if (shown) {
      if (!isOfOneOwner) this.noteEnd(shown.value, shown.sequence);
      shown.value = held;
      shown.sequence = sequence;
      if (!shown.via.includes(subscription)) shown.via.push(subscription);
    } else {
      this.typesWithValues.add(value.stream.type);
      this.shown.set(key, { value: held, sequence, via: [subscription] });
    }
    if (isNew && !this.isSecondTwin(value)) subscription.deliver(value);
  }

  /** The key is out of the subscription's sight. It is withdrawn when no other still sees it. */
  hide(key: string, subscription: Subscription, reason: WithdrawalReason): void {
    const shown = this.shown.get(key);
    if (shown && this.leave(shown, subscription)) subscription.withdraw(shown.value, reason);
  }

  /** Returns true when that was the last subscription to see it. */
  private leave({ value, sequence, via }: Shown, subscription: Subscription): boolean {
    if (via.includes(subscription)) via.splice(via.indexOf(subscription), 1);
    if (via.length > 0) return false;
    this.shown.delete(value.key);
    this.noteEnd(value, sequence);
    return true;
  }

  private isOutdated(entry: Entry): boolean {
    const { origin } = entry.stream;
    const shown = this.shown.get(entry.key);
    const reached = shown?.value.stream.origin === origin ? shown.sequence : this.ended.get(`${origin} ${entry.key}`);
    return entry.sequence < (reached ?? 0);
  }

  private noteEnd({ key, stream }: Entry, sequence: number): void {
    this.ended.set(`${stream.origin} ${key}`, sequence);
  }

  /** A path that carries all of a stream needs one number. Events that only some paths carry are noted singly. */
  private isRepeat(event: Entry, subscription: Subscription): boolean {
    const { id } = event.stream;
    const single = `${event.sequence} ${id}`;
    const toAll = event.to === '';
    if ((toAll && event.sequence <= (this.repeats.get(id) ?? 0)) || this.repeats.get(single)) return true;
    this.repeats.set(toAll && !subscription.circle ? id : single, event.sequence);
    return false;
  }

  private isSecondTwin(entry: Entry): boolean {
    const twin = entry.extras?.twin;
    if (!twin) return false;
    const firstOrigin = this.twins.get(twin);
    if (firstOrigin === undefined) this.twins.set(twin, entry.stream.origin);
    return firstOrigin !== undefined && firstOrigin !== entry.stream.origin;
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
