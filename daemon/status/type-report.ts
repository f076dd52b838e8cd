import { isIP } from 'node:net';
import type { TypeFinding, TypeStatus } from '../../proto/status.js';
import type { Hub } from '../sessions/hub.js';
import type { TypeCounters } from '../settings/counters.js';
import { Rates } from './rates.js';

const FINDINGS: readonly TypeFinding[] = ['neverSent', 'noSubscriber'];
/** Of a list that is cut, each kind of finding may take this much from busier types. */
const SHARE_PER_FINDING = 1 / 4;

/** The types in the status. It alone decides what is amiss with one, so the command and the inspector agree. */
export class TypeReport {
  private readonly hub: Hub;
  private readonly sent: Rates<TypeCounters> = new Rates(({ sent }) => sent);

  constructor(hub: Hub) {
    const { counters, router } = hub.core;
    this.hub = hub;
    counters.typeTable.isWanted = (type: string): boolean =>
      router.directory.isSubscribed(type) || this.isWantedByPeers(type);
  }

  sample(elapsedMs: number): void {
    const { typeTable } = this.hub.core.counters;
    this.sent.sample(typeTable.rows.values(), elapsedMs);
    typeTable.age(elapsedMs);
  }

  names(): string[] {
    const { counters, router } = this.hub.core;
    return [...new Set([...counters.types.keys(), ...router.directory.topics.keys()])];
  }

  /** The busiest come first. Types with a finding are the least busy, so some room is kept for them. */
  list(limit: number): TypeStatus[] {
    if (limit === 0) return [];
    const all = this.names()
      .map((type) => this.statusOf(type))
      .sort((a, b) => b.sentPerSecond - a.sentPerSecond || b.sent - a.sent);
    const reserved = FINDINGS.flatMap((kind) =>
      all.filter(({ finding }) => finding === kind).slice(0, limit * SHARE_PER_FINDING),
    );
    const listed = new Set([...new Set([...reserved, ...all.slice(0, limit)])].slice(0, limit));
    return all.filter((type) => listed.has(type));
  }

  private statusOf(type: string): TypeStatus {
    const { counters, router } = this.hub.core;
    const counted = counters.types.get(type);
    const topic = router.directory.topics.get(type);
    const origins = [...new Set(topic?.all().map(({ subscriber }) => subscriber.origin))];
    const facts = {
      type,
      sent: counted?.sent ?? 0,
      sentIsPartial: counters.typeTable.isPartial(type),
      unheard: counted?.unheard ?? 0,
      sentFromPeers: counted?.receivedFromPeers ?? 0,
      sentPerSecond: counted ? this.sent.perSecond(counted) : 0,
      bytes: counted?.bytes ?? 0,
      subscribers: origins.length,
      wantedByPeers: this.isWantedByPeers(type),
      retainedKeys: topic?.keys.size ?? 0,
    };
    return { ...facts, finding: this.findingIn(facts, origins) };
  }

  private findingIn(facts: Omit<TypeStatus, 'finding'>, subscriberOrigins: readonly string[]): TypeFinding | null {
    if (facts.subscribers === 0) return facts.unheard > 0 && !facts.wantedByPeers ? 'noSubscriber' : null;
    // Retained values that were fetched from another daemon are in no count.
    if (facts.sent > 0 || facts.sentIsPartial || facts.retainedKeys > 0) return null;
    return subscriberOrigins.every((origin) => this.isGateway(origin)) ? null : 'neverSent';
  }

  /** A gateway's link subscribes to every type that it could carry, whether or not anyone expects it. */
  private isGateway(origin: string): boolean {
    const party = this.hub.sessions.get(origin)?.party;
    // A plugin's link is local too, but has no IP address.
    return party?.transport === 'local' && isIP(party.address) !== 0;
  }

  private isWantedByPeers(type: string): boolean {
    return this.hub.core.router.feeds.some((feed) => feed.hasSubscriber(type));
  }
}
