import { Control } from '../../proto/delivery/backlog.js';

const MAX_BEHIND_MS = 2 ** 31;

/** A heartbeat. It takes its place in the backlog, so the time that it waits there counts as lag. */
export function checkpoint(completeAtMs: number, isSettled: () => boolean = (): boolean => false): Control {
  return new Control((nowMs) => ({
    checkpoint: { behindMs: Math.floor(Math.min(MAX_BEHIND_MS, nowMs - completeAtMs)), settled: isSettled() },
  }));
}
