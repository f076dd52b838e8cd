import { Control } from '../../proto/delivery/backlog.js';
import type { Fields, wire } from '../../proto/wire/messages.js';

const MAX_BEHIND_MS = 2 ** 31;

/** A heartbeat. It takes its place in the backlog, so the time that it waits there counts as lag. */
export function checkpoint(completeAtMs: number, rest: () => Fields<wire.Checkpoint>): Control {
  return new Control((nowMs) => ({
    checkpoint: { ...rest(), behindMs: Math.floor(Math.min(MAX_BEHIND_MS, nowMs - completeAtMs)) },
  }));
}
