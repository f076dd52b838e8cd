import type { Circle } from '../../proto/geo.js';
import { RecentMap } from '../../proto/recent-map.js';
import type { Entry } from '../../proto/wire/entry.js';
import type { WithdrawalReason } from '../notifications/link-reports.js';
import type { Route, Subscription } from './subscription.js';

const REMEMBERED_KEYS = 50_000;

export interface Held {
  /** A copy, which each later value of the same stream is written over. */
  value: Entry;
  /** The routes whose daemons take us to hold it. There is mostly one, which needs no list. */
  route: Route;
  otherRoutes: readonly Route[];
  /** Unset while the value is outside every area. */
  shownBy: Subscription | undefined;
}

const NO_ROUTES: readonly Route[] = [];

/** The values that one transmitter holds, whichever links bring them. No key ever goes backwards. */
export class Holdings {
  readonly byKey: Map<string, Held> = new Map();
  /** By sender and key, for those no longer held: the lowest number that is not out of date. */
  private readonly reached: RecentMap<string, number> = new RecentMap(REMEMBERED_KEYS);
  /** How far the areas may shift before a held value could cross a rim. Most steps then need no review. */
  private clearance: number = 0;

  handleValue(value: Entry, route: Route): void {
    let held = this.byKey.get(value.key);
    const order = held && value.orderTo(held.value);
    if (order === undefined && this.isOutdated(value)) return;
    if (held && order === undefined && value.number !== 0 && value.number === this.reachedBy(value)) {
      // Another link of the callsign had replaced this one. It comes back only after a withdrawal,
      // and a daemon that we have just come to may have yet to hear of the later one.
      if (route.doubted?.has(value.key)) {
        route.doubted.set(value.key, value.copy());
        return;
      }
      this.release(value.key, route, 'silent');
      if (this.byKey.has(value.key)) return;
      held = undefined;
    }
    route.doubted?.delete(value.key);
    if (!held) {
      held = { value: value.copy(), route, otherRoutes: NO_ROUTES, shownBy: undefined };
      this.byKey.set(value.key, held);
    } else if (held.route !== route && !held.otherRoutes.includes(route))
      held.otherRoutes = [...held.otherRoutes, route];
    const isNews = order === undefined || order > 0;
    const wasShownBy = held.shownBy;
    const previous = held.value;
    if (isNews && previous.stream === value.stream) previous.become(value);
    else if (isNews) {
      if (previous.stream.sender !== value.stream.sender) this.noteReached(previous, previous.number);
      held.value = value.copy();
    }
    const latest = isNews || order === 0 ? value : held.value.copy();
    held.shownBy = this.findShower(held, latest);
    if (!held.shownBy) wasShownBy?.withdraw(held.value, 'out-of-area');
    else if (isNews || !wasShownBy) held.shownBy.deliver(latest);
  }

  /** Whether a later value or end of its key has come from the same sender. */
  isOutdated(entry: Entry): boolean {
    const held = this.byKey.get(entry.key);
    const order = held && entry.orderTo(held.value);
    if (order !== undefined) return order < 0;
    return entry.number !== 0 && entry.number < this.reachedBy(entry);
  }

  /** Returns what was held. Its program has yet to be told. */
  end(event: Entry): Held | undefined {
    const held = this.byKey.get(event.key);
    if (held) this.drop(held);
    for (const { doubted } of held ? routesOf(held) : []) doubted?.delete(event.key);
    // Half a step on, so that the end itself is out of date, and the sender's next value is not taken for an old one.
    this.noteReached(event, event.number + 0.5);
    return held;
  }

  /** The route's daemon no longer takes us to hold the key. */
  release(key: string, route: Route, reason: WithdrawalReason): void {
    const held = this.byKey.get(key);
    route.doubted?.delete(key);
    if (held) this.review(held, (other) => other !== route, reason);
  }

  /** For an end that is out of date. A slower route may just have brought back a value of another sender that it ended. */
  releaseAnothers(end: Entry, route: Route): void {
    const held = this.byKey.get(end.key);
    if (held && end.orderTo(held.value) === undefined) this.release(end.key, route, 'withdrawn');
  }

  keysBroughtBy(isOfLink: (route: Route) => boolean): [key: string, route: Route][] {
    return [...this.byKey].flatMap(([key, held]) =>
      routesOf(held)
        .filter(isOfLink)
        .map((route): [string, Route] => [key, route]),
    );
  }

  /** Returns whether a value may have crossed a rim, and `reviewAll` is due. */
  noteAreaMoved(from: Circle | undefined, to: Circle | undefined): boolean {
    this.clearance = from && to ? this.clearance - from.shiftTo(to) : 0;
    return this.clearance <= 0;
  }

  /** After subscriptions have changed. A program that no longer listens to a type is told nothing. */
  reviewAll(isListenedTo: (type: string) => boolean): void {
    this.clearance = Number.POSITIVE_INFINITY;
    for (const held of this.byKey.values()) {
      if (!isListenedTo(held.value.stream.type)) this.drop(held);
      else this.review(held, ({ subscriptions }) => subscriptions.length > 0, 'out-of-area');
    }
  }

  private review(held: Held, isKept: (route: Route) => boolean, reason: WithdrawalReason): void {
    const wasShownBy = held.shownBy;
    if (held.otherRoutes.length > 0 || !isKept(held.route)) {
      const [route, ...otherRoutes] = routesOf(held).filter(isKept);
      if (!route) {
        this.drop(held);
        wasShownBy?.withdraw(held.value, reason);
        return;
      }
      held.route = route;
      held.otherRoutes = otherRoutes;
    }
    held.shownBy = this.findShower(held, held.value);
    if (!held.shownBy) wasShownBy?.withdraw(held.value, reason);
    else if (!wasShownBy) held.shownBy.deliver(held.value.copy());
  }

  private findShower({ route, otherRoutes }: Held, value: Entry): Subscription | undefined {
    let found = this.measure(value, route);
    for (const other of otherRoutes) {
      const shower = this.measure(value, other);
      found ??= shower;
    }
    return found;
  }

  /** Finds the first subscription whose area has the value in it, and notes how near it is to a rim. */
  private measure(value: Entry, { subscriptions }: Route): Subscription | undefined {
    let found: Subscription | undefined;
    for (const subscription of subscriptions) {
      const { circle } = subscription;
      const point = circle && value.point;
      if (point) this.clearance = Math.min(this.clearance, circle.clearanceOf(point));
      if (!point || circle.contains(point)) found ??= subscription;
    }
    return found;
  }

  /** The same value may come again, when it comes back into view. */
  private drop({ value }: Held): void {
    this.byKey.delete(value.key);
    this.noteReached(value, value.number);
  }

  private reachedBy({ stream, key }: Entry): number {
    return this.reached.get(`${stream.sender} ${key}`) ?? 0;
  }

  private noteReached(entry: Entry, number: number): void {
    this.reached.set(`${entry.stream.sender} ${entry.key}`, Math.max(number, this.reachedBy(entry)));
  }
}

function routesOf({ route, otherRoutes }: Held): Route[] {
  return [route, ...otherRoutes];
}
