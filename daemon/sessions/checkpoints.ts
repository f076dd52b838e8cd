import type { Fields, wire } from '../../proto/wire/messages.js';
import { Heartbeat } from '../routing/heartbeat.js';
import type { Subscriber } from '../routing/subscriber.js';
import type { Core } from './core.js';

/** Tells one client how far it has had everything, and from which daemons. */
export class Checkpoints {
  private readonly core: Core;
  private readonly subscriber: Subscriber;
  private readonly heartbeat: Heartbeat = new Heartbeat((completeAtMs) => this.describe(completeAtMs));
  private toldDaemonIds: readonly string[] = [];
  /** Both are of the moment at which the heartbeat was queued. */
  private tellsDaemonIds: boolean = false;
  private valueRounds: number = 0;

  constructor(core: Core, subscriber: Subscriber) {
    this.core = core;
    this.subscriber = subscriber;
  }

  send(nowMs: number): void {
    const { subscriber, heartbeat } = this;
    const { remotes } = this.core;
    if (heartbeat.control.waiting || subscriber.owedValues) return;
    // With no subscriptions yet, a Resume may be on its way to ask for what this would call complete.
    heartbeat.completeAtMs =
      subscriber.interests.size > 0 ? remotes.completeAtMs(subscriber, nowMs) : Number.NEGATIVE_INFINITY;
    this.valueRounds = subscriber.valueRounds;
    this.tellsDaemonIds = Number.isFinite(heartbeat.completeAtMs) && this.toldDaemonIds !== remotes.daemonIds;
    if (this.tellsDaemonIds) this.toldDaemonIds = remotes.daemonIds;
    subscriber.outbound.sendControl(heartbeat.control);
  }

  private describe(completeAtMs: number): Fields<wire.Checkpoint> {
    const { startedAtMs, limits } = this.core;
    const settled = completeAtMs - startedAtMs >= limits.silenceMs && this.subscriber.valueRounds === this.valueRounds;
    return this.tellsDaemonIds ? { settled, daemonIds: [...this.toldDaemonIds] } : { settled };
  }
}
