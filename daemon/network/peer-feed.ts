import { Control } from '../../proto/delivery/backlog.js';
import { ALL_TYPES } from '../../proto/limits.js';
import type { Entry } from '../../proto/wire/entry.js';
import type { wire } from '../../proto/wire/messages.js';
import { Heartbeat } from '../routing/heartbeat.js';
import type { Feed, Router } from '../routing/router.js';
import type { Outbound } from '../routing/subscriber.js';
import type { Subscriptions } from '../routing/subscriptions.js';
import type { Counters } from '../settings/counters.js';
import type { DaemonLimits } from '../settings/limits.js';

export interface FeedContext {
  router: Router;
  subscriptions: Subscriptions;
  limits: DaemonLimits;
  counters: Counters;
  startedAtMs: number;
}

/** What goes to one other daemon: the types that it asked for, once, however many clients it has. */
export class PeerFeed implements Feed {
  readonly types: Set<string> = new Set();
  private readonly outbound: Outbound;
  private readonly context: FeedContext;
  private readonly shedNotice: Control = new Control({ gap: { reason: 'backlog', valuesFollow: true } });
  private readonly heartbeat: Heartbeat = new Heartbeat((atMs) => ({ uptimeMs: atMs - this.context.startedAtMs }));

  constructor(outbound: Outbound, context: FeedContext) {
    this.outbound = outbound;
    this.context = context;
  }

  hasSubscriber(type: string): boolean {
    return this.types.has(type);
  }

  wants(type: string): boolean {
    return this.types.has(type) || this.types.has(ALL_TYPES);
  }

  offer(entry: Entry): void {
    if (this.wants(entry.stream.type)) this.send(entry);
  }

  /** Takes the items that a subscribing daemon sends, and ignores the others. */
  handleControl({ catchUp, unwant }: wire.Item, nowMs: number): void {
    for (const type of unwant?.types ?? []) this.types.delete(type);
    if (!catchUp) return;
    const { subscriptions, router } = this.context;
    const sinceMs = nowMs - catchUp.ageMs;
    const cursors = new Map(catchUp.cursors.map(({ origin, sequence }) => [origin, sequence]));
    for (const type of catchUp.types) this.types.add(type);
    this.outbound.sendControl(new Control({ replayBegins: true }, { fence: true }));
    if (sinceMs <= router.history.blindUntilMs) this.outbound.sendControl(new Control({ gap: { reason: 'history' } }));
    for (const entry of subscriptions.replayForPeer(new Set(catchUp.types), sinceMs, cursors)) this.send(entry);
    this.outbound.sendControl(new Control({ replayEnds: true }, { fence: true }));
  }

  sendCheckpoint(nowMs: number): void {
    if (this.heartbeat.control.waiting) return;
    this.heartbeat.completeAtMs = nowMs;
    this.outbound.sendControl(this.heartbeat.control);
  }

  private send(entry: Entry): void {
    const { limits, counters } = this.context;
    if (this.outbound.send(entry)) counters.replaced++;
    // A replay may be the whole history.
    const limitBytes = limits.backlogBytes + limits.historyBytes;
    if (this.outbound.backlog.bytes <= limitBytes) return;
    counters.countLimit('backlogBytes');
    this.outbound.backlog.shed(limitBytes / 2, this.shedNotice);
  }
}
