import { Control } from '../../proto/delivery/backlog.js';
import type { Subscriber } from '../routing/subscriber.js';
import type { Core } from './core.js';

/** Tells one client how far it has got: by heartbeats, and by the answers to its flushes. */
export class Checkpoints {
  /** The id of the client's latest subscription. */
  subscriptionId: number = 0;
  /** A client that has come back keeps the values that are gone until a settled checkpoint, so those come more often. */
  isSettlementOwed: boolean = false;
  private readonly core: Core;
  private readonly subscriber: Subscriber;
  private toldDaemonIds: string = '';
  private isSyncing: boolean = false;
  /** The latest Sync that came while an earlier one was waiting. */
  private nextSync: { number: number; hasWritten: boolean } | undefined;

  constructor(core: Core, subscriber: Subscriber) {
    this.core = core;
    this.subscriber = subscriber;
  }

  send(nowMs: number): void {
    const { subscriber, subscriptionId } = this;
    const { heartbeat, outbound, served } = subscriber;
    const { id, network, router, startedAtMs } = this.core;
    if (heartbeat.isWaiting || subscriber.isOwedValues) return;
    const uptimeMs = Math.floor(nowMs - startedAtMs);
    const receipt = { uptimeMs, lastSequence: router.histories.cursors.sequenceOf(subscriber.origin) };
    // With no subscriptions yet, a Resume may be on its way to ask for what this would call served.
    if (subscriber.interests.size === 0) {
      this.isSettlementOwed = false;
      heartbeat.send(outbound, receipt, Number.NEGATIVE_INFINITY);
      return;
    }
    served.advance(id, uptimeMs);
    const inStep = [id, ...network.review(subscriber, nowMs)];
    const daemonIds = inStep.join() === this.toldDaemonIds ? undefined : inStep;
    this.toldDaemonIds = inStep.join();
    const settled = nowMs >= network.calmAtMs && !network.isCatchingUp(subscriber);
    this.isSettlementOwed &&= !settled;
    heartbeat.send(outbound, { ...receipt, settled, daemonIds, subscriptionId, served: served.report() }, nowMs);
  }

  /** The answer queues behind the retained values, so a subscriber has those once its flush resolves. */
  handleSync(number: number, hasWritten: boolean): void {
    if (this.isSyncing) {
      this.nextSync = { number, hasWritten: hasWritten || this.nextSync?.hasWritten === true };
      return;
    }
    this.isSyncing = true;
    this.core.network.whenInStep(this.subscriber, hasWritten, () => {
      const { nextSync } = this;
      this.subscriber.outbound.sendControl(new Control({ synced: number }));
      this.isSyncing = false;
      this.nextSync = undefined;
      if (nextSync) this.handleSync(nextSync.number, nextSync.hasWritten);
    });
  }
}
