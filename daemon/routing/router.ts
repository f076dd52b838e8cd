import { History } from '../../proto/delivery/history.js';
import { ALL_TYPES } from '../../proto/limits.js';
import { type Entry, Kind, Reason } from '../../proto/wire/entry.js';
import { markerFor } from '../../proto/wire/envelope.js';
import type { DaemonLimits } from '../settings/limits.js';
import { Directory } from './directory.js';
import { RetainedKey, type Source } from './retained-key.js';
import type { Interest, Subscriber } from './subscriber.js';

/** Passes what this daemon's own clients send on to other daemons. Nothing goes further than that one hop. */
export interface Feed {
  /** Takes every entry, and sends those whose type is wanted. */
  offer(entry: Entry): void;
  /** Whether a subscription over there names this type. */
  hasSubscriber(type: string): boolean;
}

/** Takes each entry from its source to those who want it. It never looks into a payload. */
export class Router {
  readonly directory: Directory = new Directory();
  /** The recent events of this daemon's own clients. */
  readonly history: History = new History();
  feeds: readonly Feed[] = [];
  private readonly limits: DaemonLimits;

  constructor(limits: DaemonLimits) {
    this.limits = limits;
  }

  /** `replayFor` is given while another daemon replays: those are the subscribers who asked for it. */
  route(entry: Entry, source: Source, replayFor?: ReadonlySet<Subscriber>): void {
    if (entry.kind === Kind.Distinct) this.routeValue(entry, source, replayFor);
    else if (entry.kind !== Kind.Released) this.routeEvent(entry, source, replayFor);
    else {
      const retained = this.retainedKeyOf(entry);
      if (retained) this.release(retained, source, entry.extras?.reason ?? Reason.Silent);
    }
  }

  retainedKeyOf(entry: Entry): RetainedKey | undefined {
    return this.directory.topics.get(entry.stream.type)?.keys.get(entry.key);
  }

  /** Whether anyone could answer a request. Those who merely watch all types do not count. */
  hasResponder(request: Entry): boolean {
    const { type } = request.stream;
    const near = this.directory.topics.get(type)?.around(request);
    const isResponder = (interest: Interest): boolean =>
      interest.type !== ALL_TYPES && interest.subscriber.accepts(request, interest);
    return (
      this.directory.audience(request, near).some(isResponder) || this.feeds.some((feed) => feed.hasSubscriber(type))
    );
  }

  /** The source no longer vouches for the key. If no other does, its holders are told. */
  release(retained: RetainedKey, source: Source, reason: number): void {
    const claimed = retained.claimOf(source);
    if (!claimed) return;
    retained.unclaim(source);
    if (source.isLocal) this.feed(releaseOf(claimed, reason));
    const { value } = retained;
    if (value && !retained.isVouchedFor()) {
      const release = releaseOf(value, reason);
      for (const interest of this.directory.audienceOfValue(value)) {
        if (interest.subscriber.accepts(value, interest)) interest.subscriber.send(release);
      }
    }
    this.dropUnvouched(retained);
  }

  releaseAll(source: Source, reason: number): void {
    for (const retained of source.keys) this.release(retained, source, reason);
  }

  private routeEvent(event: Entry, source: Source, replayFor: ReadonlySet<Subscriber> | undefined): void {
    if (source.isLocal) {
      this.history.append(event);
      while (this.history.bytes > this.limits.historyBytes) this.history.evict();
      this.feed(event);
    }
    const topic = this.directory.topics.get(event.stream.type);
    const standing = event.endsKey ? this.endKey(event, source) : undefined;
    // Clients cannot tell that a former owner's end is out of date. They are spared it, or get the value again.
    const restores = standing?.value?.stream.origin === event.stream.origin ? undefined : standing;
    if (restores && event.kind === Kind.Withdrawn) return;
    // Who held an object is not known of one that ended in the past. Clients drop the ends that are not theirs.
    const near = replayFor && event.endsKey ? topic?.all() : topic?.aroundEvent(event);
    for (const interest of this.directory.audience(event, near)) {
      const { subscriber } = interest;
      if (event.timing.sentAtMs < interest.sinceMs || (replayFor && !replayFor.has(subscriber))) continue;
      if (subscriber.accepts(event, interest) && (source.isLocal || !subscriber.waitingFor.has(source)))
        subscriber.sendEvent(event);
    }
    if (restores) this.restore(restores, replayFor);
  }

  private restore(retained: RetainedKey, only: ReadonlySet<Subscriber> | undefined): void {
    const value = retained.value?.asRetained();
    if (!value) return;
    for (const interest of this.directory.audienceOfValue(value)) {
      const { subscriber } = interest;
      if (only && !only.has(subscriber)) continue;
      if (subscriber.accepts(value, interest) && subscriber.isReadyFor(retained)) subscriber.send(value);
    }
  }

  /**
   * Whoever holds the value hears of its end: by the event itself, or failing that by a release.
   * Returns the key if its value is newer than the event, and so still stands.
   */
  private endKey(event: Entry, source: Source): RetainedKey | undefined {
    const retained = this.retainedKeyOf(event);
    if (!retained) return undefined;
    const claim = source.isLocal ? retained.localClaim : { source, entry: retained.claimOf(source) };
    if (claim?.entry && !event.isOlderThan(claim.entry)) retained.unclaim(claim.source);
    const { value } = retained;
    if (value && (!event.isOlderThan(value) || !retained.isVouchedFor())) {
      const told = new Set<Subscriber>();
      for (const interest of this.directory.audienceOfValue(value)) {
        const { subscriber } = interest;
        if (told.has(subscriber) || !subscriber.accepts(value, interest)) continue;
        told.add(subscriber);
        const mayHaveEvent = subscriber.accepts(event, interest) && !subscriber.waitingFor.has(source);
        if (!mayHaveEvent || !subscriber.sendEvent(event)) subscriber.send(releaseOf(value, Reason.Withdrawn));
      }
      this.directory.topic(retained.type).setValue(retained, undefined);
    }
    this.dropUnvouched(retained);
    return retained.value && retained;
  }

  private routeValue(value: Entry, source: Source, replayFor: ReadonlySet<Subscriber> | undefined): void {
    const topic = this.directory.topic(value.stream.type);
    let retained = topic.keys.get(value.key);
    if (!retained) {
      retained = new RetainedKey(value.key, value.stream.type);
      topic.keys.set(value.key, retained);
    }
    const previous = retained.value;
    if (retained.claimOf(source)?.isSameAs(value)) {
      if (replayFor && previous?.isSameAs(value)) this.show(previous.asRetained(), source, replayFor);
      return;
    }
    const owner = source.isLocal ? retained.localClaim : undefined;
    if (owner && value.isOlderThan(owner.entry)) return;
    if (owner && owner.source !== source) retained.unclaim(owner.source);
    value.detach();
    retained.claim(source, value);
    if (source.isLocal) this.feed(value);
    if (previous && value.isOlderThan(previous) && retained.isVouchedFor()) return;
    topic.setValue(retained, value);
    this.show(value, source, undefined);
    if (previous && (topic.hasAreas || previous.stream.origin !== value.stream.origin)) this.hide(previous, value);
  }

  private show(value: Entry, source: Source, only: ReadonlySet<Subscriber> | undefined): void {
    const { sentAtMs, arrivedAtMs } = value.timing;
    const isOld = sentAtMs < arrivedAtMs;
    for (const interest of this.directory.audienceOfValue(value)) {
      const { subscriber } = interest;
      if (only && !only.has(subscriber)) continue;
      if (subscriber.accepts(value, interest) && (source.isLocal || !subscriber.waitingFor.has(source)))
        subscriber.send(isOld && sentAtMs < interest.sinceMs ? value.asRetained() : value);
    }
  }

  /** Tells those who saw the previous value and do not see the new one. */
  private hide(previous: Entry, value: Entry): void {
    let release: Entry | undefined;
    const { point } = value;
    const hasChangedHands = previous.stream.origin !== value.stream.origin;
    for (const interest of this.directory.audienceOfValue(previous)) {
      const { subscriber, circle } = interest;
      const isOwn = hasChangedHands && subscriber.origin === value.stream.origin;
      if (!isOwn && (!circle || !point || circle.contains(point) || subscriber.sees(value))) continue;
      if (!subscriber.accepts(previous, interest)) continue;
      release ??= releaseOf(previous, Reason.OutOfArea);
      subscriber.send(isOwn ? releaseOf(previous, Reason.Withdrawn) : release);
    }
  }

  private dropUnvouched(retained: RetainedKey): void {
    const topic = this.directory.topic(retained.type);
    if (!retained.isVouchedFor()) topic.setValue(retained, undefined);
    if (!retained.isClaimed) topic.keys.delete(retained.key);
  }

  private feed(entry: Entry): void {
    for (const feed of this.feeds) feed.offer(entry);
  }
}

export function releaseOf(value: Entry, reason: number): Entry {
  return markerFor(value, { kind: Kind.Released, ident: value.ident, extras: { to: value.to, reason } });
}
