import { ALL_TYPES, DEFAULT_LIMITS } from '../../proto/limits.js';
import { RecentMap } from '../../proto/recent-map.js';
import { type Entry, Kind, Reason } from '../../proto/wire/entry.js';
import type { WithdrawalReason } from '../notifications/link-reports.js';
import { Echoes } from './echoes.js';
import { Holdings } from './holdings.js';
import { SenderCursors } from './sender-cursors.js';
import { type Path, subscriptionFor } from './subscription.js';

const REMEMBERED_OBJECTS = 50_000;
/** For this long after a subscription, an event may be left out because it was sent just before. */
const SETTLING_MS = DEFAULT_LIMITS.lifetimeMs;

const WITHDRAWAL_REASONS: Readonly<Record<number, WithdrawalReason>> = {
  [Reason.Silent]: 'silent',
  [Reason.Closed]: 'closed',
  [Reason.OutOfArea]: 'out-of-area',
  [Reason.Withdrawn]: 'withdrawn',
};

/** What a view knows of one type. */
export interface TypeView {
  pathCount: number;
  /** It stays on: the path that is left may still bring what the other one left out. */
  hasHadTwoPaths: boolean;
  /** Until then, its events need no key. */
  hasHadValues: boolean;
}

/** A path, with what is at its two ends. */
export interface Route extends Path {
  readonly view: View;
  readonly type: TypeView;
}

/** How a loss showed: by a mark, by a jump in the tally, or by an event that came after its key's later value. */
export type Sign = 'mark' | 'jump' | 'overtaken';

/** The link at a route's far end. */
export interface Receiver {
  readonly origin: string;
  handleLoss(sign: Sign, entry: Entry, count: number | undefined, path: Path): void;
}

/** What one transmitter has been given. It lets each notification through once, however many paths bring it. */
export class View {
  readonly holdings: Holdings = new Holdings();
  readonly echoes: Echoes = new Echoes();
  private readonly types: Map<string, TypeView> = new Map();
  private readonly cursors: SenderCursors = new SenderCursors();
  /** Objects known from events in an area, whose Deleted may happen outside it. */
  private readonly met: RecentMap<string, true> = new RecentMap(REMEMBERED_OBJECTS);

  addPath(name: string): TypeView {
    const type = this.types.get(name) ?? { pathCount: 0, hasHadTwoPaths: false, hasHadValues: false };
    this.types.set(name, type);
    type.pathCount++;
    type.hasHadTwoPaths ||= type.pathCount > 1;
    return type;
  }

  removePath(name: string, type: TypeView): void {
    if (--type.pathCount === 0) this.types.delete(name);
  }

  review(): void {
    this.holdings.reviewAll((name) => this.types.has(name) || this.types.has(ALL_TYPES));
  }

  handleEntry(entry: Entry, route: Route, link: Receiver): void {
    if (this.echoes.isEcho(entry.stream, link.origin)) {
      // The transmitter's own write or end still replaces what another link of its callsign had written.
      if (entry.kind !== Kind.Standard && entry.kind !== Kind.Lost)
        this.holdings.release(entry.key, route, 'withdrawn');
    } else if (entry.kind === Kind.Distinct) {
      route.type.hasHadValues = true;
      this.holdings.handleValue(entry, route);
    } else if (entry.kind === Kind.Released) this.handleRelease(entry, route);
    else if (entry.kind === Kind.Lost) this.handleMark(entry, route, link);
    else this.handleEvent(entry, route, link);
  }

  private handleRelease(release: Entry, route: Route): void {
    // A daemon that we have just come to may take back an older value than the one that we brought along.
    if (route.doubted?.has(release.key) && this.holdings.isOutdated(release)) return;
    this.holdings.release(release.key, route, WITHDRAWAL_REASONS[release.extras?.reason ?? Reason.Silent] ?? 'silent');
  }

  private handleMark(mark: Entry, route: Route, link: Receiver): void {
    const cursor = this.cursors.of(mark);
    if (!cursor.lacks(mark)) return;
    const countBefore = cursor.countBefore(mark, route);
    cursor.take(mark, false);
    link.handleLoss('mark', mark, countBefore === undefined ? undefined : countBefore + 1, route);
  }

  private handleEvent(event: Entry, route: Route, link: Receiver): void {
    const { holdings, met } = this;
    const { hasHadValues, hasHadTwoPaths } = route.type;
    const isKnownEnd = event.kind === Kind.Final && (holdings.byKey.get(event.key)?.shownBy || met.get(event.key));
    const isWanted = event.kind !== Kind.Withdrawn && (isKnownEnd || subscriptionFor(event, route));
    const isNew = isWanted && this.take(event, route, link);
    if ((hasHadValues || event.endsKey) && holdings.isOutdated(event)) {
      // Otherwise this is a replay of an event that was out of sight in its day, or came before the subscription.
      const wasOwed = hasHadTwoPaths || event.timing.arrivedAtMs >= route.wholeSinceMs + SETTLING_MS;
      if (isNew && wasOwed) link.handleLoss('overtaken', event, 1, route);
      return;
    }
    const ended = event.endsKey ? holdings.end(event) : undefined;
    const subscription = isNew ? (subscriptionFor(event, route) ?? route.subscriptions[0]) : undefined;
    if (event.kind === Kind.Final) met.delete(event.key);
    else if (subscription?.circle && event.identAt !== 0) met.set(event.key, true);
    if (subscription) subscription.deliver(event);
    else ended?.shownBy?.withdraw(ended.value, 'withdrawn');
  }

  /** Returns false for a copy of an event that has come by another path. */
  private take(event: Entry, route: Route, link: Receiver): boolean {
    const cursor = this.cursors.of(event);
    if (!cursor.lacks(event)) return false;
    const { hasHadTwoPaths } = route.type;
    // Marks tell of nearly every loss. This catches the rest, such as one whose mark has been forgotten.
    const isSure = !hasHadTwoPaths && cursor.movedAtMs >= route.wholeSinceMs + SETTLING_MS;
    const count = isSure && cursor.countBefore(event, route);
    cursor.take(event, hasHadTwoPaths);
    if (count) link.handleLoss('jump', event, count, route);
    return true;
  }
}
