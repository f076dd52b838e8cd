import { Control } from '../../proto/delivery/backlog.js';
import type { Fields, wire } from '../../proto/wire/messages.js';
import type { Outbound } from './subscriber.js';

const MAX_BEHIND_MS = 2 ** 31;

/**
 * A heartbeat. It takes its place in the backlog, so it speaks for all that is ahead of it, and the time that it waits
 * there counts as lag. One object serves every beat of a link: new ones would bring on full garbage collections.
 */
export class Heartbeat {
  private completeAtMs: number = 0;
  private checkpoint: Fields<wire.Checkpoint> = {};
  private readonly control: Control = new Control((nowMs) => {
    const behindMs = Math.floor(Math.min(MAX_BEHIND_MS, nowMs - this.completeAtMs));
    return { checkpoint: { ...this.checkpoint, behindMs } };
  });

  get isWaiting(): boolean {
    return this.control.waiting;
  }

  send(outbound: Outbound, checkpoint: Fields<wire.Checkpoint>, completeAtMs: number): void {
    this.checkpoint = checkpoint;
    this.completeAtMs = completeAtMs;
    outbound.sendControl(this.control);
  }

  /** Values have been dropped from ahead of it. */
  unsettle(): void {
    this.checkpoint = { ...this.checkpoint, settled: false };
  }
}
