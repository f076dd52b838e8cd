import { Control } from '../../proto/delivery/backlog.js';
import { Cursors } from '../../proto/delivery/cursors.js';
import { quoted } from '../../proto/errors.js';
import type { Circle } from '../../proto/geo.js';
import type { Connection } from '../../proto/link/connection.js';
import type { Runtime } from '../../proto/link/runtime.js';
import { type Entry, Kind } from '../../proto/wire/entry.js';
import type { wire } from '../../proto/wire/messages.js';
import type { Stream } from '../../proto/wire/stream.js';
import type { Gap, GapReason } from '../notifications/link-reports.js';
import { Holdings } from './holdings.js';
import { Registry } from './registry.js';
import type { Subscription } from './view.js';

const GAP_MESSAGES = {
  outage: 'the link was out of touch for longer than the lifetime',
  backlog: "a backlog on the way here went over the daemon's limit, and its oldest notifications were dropped",
  history: 'notifications expired, or were pushed out of a full buffer, before they could be passed on',
  peer: 'another daemon of the network left, or was out of reach, with what it held',
  overtaken: 'an event was dropped, because another link of this transmitter had brought a later value of its key',
} as const satisfies Partial<Record<GapReason, string>>;

/** The receiving half of a link, kept across connections. It knows how far it has got, and what it may have missed. */
export class Inbox {
  readonly holdings: Holdings;
  private readonly runtime: Runtime;
  private readonly reportGap: (gap: Gap) => void;
  private readonly registry: Registry = new Registry();
  private readonly cursors: Cursors = new Cursors();
  private connection: Connection | undefined;
  /** We have had everything that was sent before this, by way of these daemons. */
  private completeAtMs: number = 0;
  private daemonIds: string[] = [];

  constructor(runtime: Runtime, reportGap: (gap: Gap) => void) {
    this.runtime = runtime;
    this.reportGap = reportGap;
    this.holdings = new Holdings(this.registry, runtime);
  }

  get isListening(): boolean {
    return this.registry.all.size > 0;
  }

  subscribe(subscription: Subscription): void {
    const nowMs = this.runtime.now();
    if (!this.isListening) this.completeAtMs = nowMs;
    const subscribe = this.registry.add(subscription, nowMs);
    this.connection?.sendControl(subscribe);
    this.holdings.handleSubscribed();
    subscription.view.add(subscription);
  }

  unsubscribe(subscription: Subscription): void {
    const unsubscribe = this.registry.remove(subscription);
    if (!unsubscribe) return;
    this.connection?.sendControl(unsubscribe);
    this.holdings.handleUnsubscribed(subscription.view);
    subscription.view.remove(subscription);
  }

  unsubscribeAll(): void {
    this.holdings.clear();
    for (const subscription of this.registry.all.keys()) this.unsubscribe(subscription);
  }

  setArea(subscription: Subscription, circle: Circle | undefined): void {
    const registration = this.registry.all.get(subscription);
    if (!registration) return;
    const from = subscription.circle;
    subscription.circle = circle;
    if (from && !circle) subscription.view.beginPath(subscription);
    this.connection?.sendControl(registration.moveArea);
    this.holdings.handleAreaMoved(from, circle);
  }

  /**
   * Returns the gap to report, if we were away too long. `forgotten` says so whatever our clock does,
   * which may have stood still while the machine slept.
   */
  attach(connection: Connection, patienceMs: number, retentionMs: number, forgotten: boolean): Gap | undefined {
    this.connection = connection;
    if (!this.isListening) return undefined;
    const { completeAtMs, daemonIds } = this;
    const nowMs = this.runtime.now();
    const cursors = this.cursors.list(completeAtMs - retentionMs);
    const behindMs = Math.ceil(nowMs - completeAtMs);
    connection.sendControl(new Control({ resume: { ...this.registry.resume(nowMs), cursors, behindMs, daemonIds } }));
    this.holdings.beginRound(nowMs);
    if (!forgotten && nowMs - completeAtMs <= patienceMs) return undefined;
    this.completeAtMs = nowMs;
    return gapFor('outage');
  }

  detach(): void {
    this.connection = undefined;
  }

  handleEntry(entry: Entry): void {
    if (entry.kind === Kind.Distinct) this.holdings.handleValue(entry);
    else if (entry.kind === Kind.Released) this.holdings.handleRelease(entry);
    else if (this.cursors.advance(entry)) this.handleEvent(entry);
  }

  handleCheckpoint({ behindMs, settled, daemonIds }: wire.Checkpoint, nowMs: number): void {
    if (daemonIds.length > 0) this.daemonIds = daemonIds;
    this.completeAtMs = Math.max(this.completeAtMs, nowMs - behindMs);
    if (settled) this.holdings.handleSettled(nowMs - behindMs);
  }

  handleGap({ reason, valuesFollow }: wire.Gap, nowMs: number): void {
    if (valuesFollow) this.holdings.beginRound(nowMs);
    this.reportGap(gapFor(reason === 'backlog' || reason === 'peer' ? reason : 'history'));
  }

  private handleEvent(event: Entry): void {
    const subscriptions = this.registry.subscriptionsTo(event);
    if (event.kind === Kind.Lost) {
      if (subscriptions.length > 0) this.reportGap(gapFor('history', event.stream));
      return;
    }
    if (event.endsKey) this.holdings.handleEnd(event);
    for (const subscription of subscriptions) {
      if (this.registry.isOpen(subscription, subscriptions) && !subscription.view.handleEvent(event, subscription))
        this.reportGap(gapFor('overtaken', event.stream));
    }
  }
}

function gapFor(reason: keyof typeof GAP_MESSAGES, stream?: Stream): Gap {
  const whose = stream ? `${quoted(stream.type)} from ${quoted(stream.callsign)}: ` : '';
  return { reason, message: whose + GAP_MESSAGES[reason], type: stream?.type, callsign: stream?.callsign };
}
