import { Control } from '../../proto/delivery/backlog.js';
import type { Fields, wire } from '../../proto/wire/messages.js';

const MAX_BEHIND_MS = 2 ** 31;

/**
 * A heartbeat. It takes its place in the backlog, so the time that it waits there counts as lag. One object serves
 * every beat of a link: new ones would live just long enough to bring on full garbage collections.
 */
export class Heartbeat {
  /** What the one that waits, or was sent last, vouches for. */
  completeAtMs: number = 0;
  readonly control: Control;

  constructor(rest: (completeAtMs: number) => Fields<wire.Checkpoint>) {
    this.control = new Control((nowMs) => {
      const behindMs = Math.floor(Math.min(MAX_BEHIND_MS, nowMs - this.completeAtMs));
      return { checkpoint: { ...rest(this.completeAtMs), behindMs } };
    });
  }
}
