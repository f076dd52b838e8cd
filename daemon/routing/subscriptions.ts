import { withValues } from '../../proto/delivery/history.js';
import { type Circle, covers } from '../../proto/geo.js';
import { ALL_TYPES } from '../../proto/limits.js';
import type { Runtime } from '../../proto/link/runtime.js';
import { type Entry, Kind, Reason } from '../../proto/wire/entry.js';
import type { Remotes } from './remotes.js';
import type { RetainedKey } from './retained-key.js';
import { type Router, releaseOf } from './router.js';
import type { Interest, Subscriber } from './subscriber.js';

/**
 * Brings a subscriber up to date when what it wants changes, or when it returns.
 * Each method returns how many entries it looked at, so that the work can be charged to the link.
 */
export class Subscriptions {
  private readonly router: Router;
  private readonly remotes: Remotes;
  private readonly runtime: Runtime;
  /** How long a checkpoint can be on its way. */
  private readonly transitMs: number;

  constructor(router: Router, remotes: Remotes, runtime: Runtime, silenceMs: number) {
    this.transitMs = 2 * silenceMs;
    this.router = router;
    this.remotes = remotes;
    this.runtime = runtime;
  }

  subscribe(subscriber: Subscriber, interests: readonly Interest[]): number {
    for (const interest of interests) this.router.directory.add(interest);
    this.remotes.handleSubscribed(
      subscriber,
      interests.map(({ type }) => type),
      'new',
    );
    return this.sendValues(subscriber, interests);
  }

  /** Sends what it missed, merged with the values that stand now. */
  resume(subscriber: Subscriber, interests: readonly Interest[], isKnown: boolean): number {
    const { directory, history } = this.router;
    for (const interest of interests) directory.add(interest);
    this.remotes.handleSubscribed(
      subscriber,
      interests.map(({ type }) => type),
      isKnown ? 'returned' : 'moved',
    );
    if (interests.some(({ sinceMs }) => sinceMs <= history.blindUntilMs)) subscriber.reportGap('history');
    if (this.remotes.mayHaveMissed(subscriber, isKnown)) subscriber.reportGap('peer');

    // Its cursors do not pass the events that were not for it, so they alone cannot say that an old loss is none of its own.
    const owedFromMs = isKnown ? subscriber.resumedFromMs - this.transitMs : Number.NEGATIVE_INFINITY;
    let steps = 0;
    const isNew = ({ stream, sequence }: Pick<Entry, 'stream' | 'sequence'>): boolean => {
      steps++;
      return subscriber.interestsIn(stream.type).length > 0 && sequence > subscriber.cursors.sequenceOf(stream.origin);
    };
    const isFor = (event: Entry, interest: Interest): boolean =>
      event.timing.sentAtMs >= interest.sinceMs &&
      (event.kind !== Kind.Lost || event.timing.arrivedAtMs >= owedFromMs) &&
      subscriber.accepts(event, interest) &&
      // It may hold the object at an older place than we know of, so every end goes, for the client to judge.
      (!interest.circle || event.endsKey || covers(interest.circle, event.point));
    const missed = history.select(
      isNew,
      (event) => isNew(event) && subscriber.interestsIn(event.stream.type).some((interest) => isFor(event, interest)),
    );
    const keys = interests.flatMap((interest) => this.keysOf(interest.type));
    for (const entry of withValues(missed, visibleValues(subscriber, keys))) {
      if (entry.isEvent) subscriber.sendEvent(entry);
      else subscriber.send(entry);
    }
    return steps + keys.length;
  }

  /** Values may be on their way for it, and the client cannot tell that no more will be said of them. */
  unsubscribe(interest: Interest): number {
    const { subscriber, type, circle } = interest;
    this.router.directory.remove(interest);
    // Its successor is owed what it was still owed.
    for (const other of subscriber.interests.get(type) ?? []) other.sinceMs = Math.min(other.sinceMs, interest.sinceMs);
    const keys = type === ALL_TYPES ? [] : this.keysOf(type);
    for (const { value } of keys) {
      if (value && covers(circle, value.point) && subscriber.accepts(value, interest) && !subscriber.sees(value))
        subscriber.send(releaseOf(value, Reason.OutOfArea));
    }
    return keys.length;
  }

  moveArea(interest: Interest, circle: Circle | undefined): number {
    const { subscriber, circle: from } = interest;
    if (interest.type === ALL_TYPES) return 0;
    const keys = this.router.directory.topic(interest.type).move(interest, circle);
    for (const retained of keys) {
      const { value } = retained;
      const point = value?.point;
      const inside = covers(circle, point);
      if (!value || inside === covers(from, point) || !subscriber.accepts(value, interest)) continue;
      if (inside && subscriber.isReadyFor(retained)) subscriber.send(value.asRetained());
      else if (!inside && !subscriber.sees(value)) subscriber.send(releaseOf(value, Reason.OutOfArea));
    }
    return keys.length;
  }

  /** After some were dropped or held back. Not at once, since that may be in the middle of a replay. */
  resendValues(subscriber: Subscriber): void {
    subscriber.valueRounds++;
    if (subscriber.owedValues) return;
    subscriber.owedValues = true;
    this.runtime.soon(() => {
      subscriber.owedValues = false;
      this.sendValues(subscriber, [...subscriber.interests.values()].flat());
    });
  }

  /** What this daemon's own clients have sent, for another daemon that catches up. */
  replayForPeer(types: ReadonlySet<string>, sinceMs: number, cursors: ReadonlyMap<string, number>): Entry[] {
    const events = this.router.history.select(
      ({ stream, timing, sequence }) =>
        (types.has(ALL_TYPES) || types.has(stream.type)) &&
        timing.arrivedAtMs >= sinceMs &&
        sequence > (cursors.get(stream.origin) ?? 0),
    );
    const keys = types.has(ALL_TYPES) ? this.keysOf(ALL_TYPES) : [...types].flatMap((type) => this.keysOf(type));
    return withValues(
      events,
      keys.flatMap(({ localClaim }) => localClaim?.entry.asRetained() ?? []),
    );
  }

  private sendValues(subscriber: Subscriber, interests: readonly Interest[]): number {
    const keys = interests.flatMap((interest) => this.keysOf(interest.type));
    for (const value of visibleValues(subscriber, keys)) subscriber.send(value);
    return keys.length;
  }

  private keysOf(type: string): RetainedKey[] {
    const { topics } = this.router.directory;
    const chosen = type === ALL_TYPES ? [...topics.values()] : [topics.get(type)];
    return chosen.flatMap((topic) => [...(topic?.keys.values() ?? [])]);
  }
}

function* visibleValues(subscriber: Subscriber, keys: readonly RetainedKey[]): Generator<Entry> {
  for (const retained of keys) {
    const { value } = retained;
    if (value && subscriber.sees(value) && subscriber.isReadyFor(retained)) yield value.asRetained();
  }
}
