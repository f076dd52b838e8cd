import { ALL_TYPES } from '../../proto/limits.js';
import type { Entry } from '../../proto/wire/entry.js';
import type { RetainedKey } from './retained-key.js';
import type { Interest, Subscriber } from './subscriber.js';
import { Topic } from './topic.js';

const NOBODY: readonly Interest[] = [];

/** Who is subscribed to what. */
export class Directory {
  readonly subscribers: Set<Subscriber> = new Set();
  readonly topics: Map<string, Topic> = new Map();
  /** Subscriptions to all types. They have no area. */
  private readonly ofAll: Topic = new Topic(ALL_TYPES);
  private readonly byCallsign: Map<string, Set<Subscriber>> = new Map();
  /** Types whose subscriber should be back in a moment, and until when it is waited for. */
  private readonly awaitedUntilMs: Map<string, number> = new Map();

  /** Entries come in runs of one type. */
  private lastType: string | undefined;
  private lastTopic: Topic | undefined;

  join(subscriber: Subscriber): void {
    this.subscribers.add(subscriber);
    this.byCallsign.set(
      subscriber.callsign,
      (this.byCallsign.get(subscriber.callsign) ?? new Set<Subscriber>()).add(subscriber),
    );
  }

  leave(subscriber: Subscriber): void {
    for (const interest of [...subscriber.interests.values()].flat()) this.remove(interest);
    this.subscribers.delete(subscriber);
    const namesakes = this.byCallsign.get(subscriber.callsign);
    namesakes?.delete(subscriber);
    if (namesakes?.size === 0) this.byCallsign.delete(subscriber.callsign);
  }

  /** Call it before `leave`. */
  awaitReturn(subscriber: Subscriber, untilMs: number): void {
    for (const type of subscriber.interests.keys()) this.awaitedUntilMs.set(type, untilMs);
  }

  isAwaited(type: string): boolean {
    return this.awaitedUntilMs.has(type);
  }

  add(interest: Interest): void {
    const { subscriber, type } = interest;
    subscriber.interests.set(type, [...(subscriber.interests.get(type) ?? []), interest]);
    this.topic(type).add(interest);
  }

  remove(interest: Interest): void {
    const { subscriber, type } = interest;
    const others = subscriber.interests.get(type)?.filter((other) => other !== interest) ?? [];
    if (others.length > 0) subscriber.interests.set(type, others);
    else subscriber.interests.delete(type);
    this.topic(type).remove(interest);
  }

  find(type: string): Topic | undefined {
    if (type !== this.lastType) this.lastTopic = type === ALL_TYPES ? this.ofAll : this.topics.get(type);
    // Always, since the very same string is quicker to compare than an equal one.
    this.lastType = type;
    return this.lastTopic;
  }

  topic(type: string): Topic {
    let topic = this.find(type);
    if (!topic) {
      topic = new Topic(type);
      this.topics.set(type, topic);
      this.lastTopic = topic;
    }
    return topic;
  }

  keysOf(type: string): RetainedKey[] {
    const chosen = type === ALL_TYPES ? [...this.topics.values()] : [this.topics.get(type)];
    return chosen.flatMap((topic) => [...(topic?.keys.values() ?? [])]);
  }

  /** Whether a subscription names this type, or for ALL_TYPES, whether one is to all. */
  isSubscribed(type: string): boolean {
    return (this.find(type)?.interests.size ?? 0) > 0;
  }

  /** The interests that an entry may be for, given those of its own topic that it is near. */
  audience(entry: Entry, near: readonly Interest[] = NOBODY): readonly Interest[] {
    if (entry.extras?.to) {
      return [...(this.byCallsign.get(entry.extras.to) ?? [])].flatMap((subscriber) =>
        subscriber.interestsIn(entry.stream.type),
      );
    }
    return this.ofAll.interests.size === 0 ? near : [...near, ...this.ofAll.all()];
  }

  /** The interests that a value is in the area of. */
  audienceOfValue(value: Entry): readonly Interest[] {
    return this.audience(value, this.find(value.stream.type)?.around(value));
  }

  tidy(nowMs: number): void {
    for (const [type, untilMs] of this.awaitedUntilMs) if (untilMs <= nowMs) this.awaitedUntilMs.delete(type);
    this.lastType = this.lastTopic = undefined;
    for (const [type, topic] of this.topics) {
      topic.tidy();
      if (topic.interests.size === 0 && topic.keys.size === 0) this.topics.delete(type);
    }
  }
}
