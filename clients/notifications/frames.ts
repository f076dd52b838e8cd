import { EmesaryError } from '../../proto/errors.js';
import { MAX_TIMER_MS } from '../bus/arguments.js';
import type { NotificationType } from '../bus/notification.js';
import type { Transmitter } from '../bus/transmitter.js';
import { defineNotification } from './define.js';

const MAX_HZ = 1000;

export interface FrameTiming {
  /** Counts the frames that were sent, from 1. */
  frameCount: number;
  elapsedSeconds: number;
  /** Since the frame before. */
  deltaSeconds: number;
}

export const FrameNotification: NotificationType<FrameTiming> = defineNotification('FrameNotification', {
  distinct: true,
});

/**
 * Sends `hz` FrameNotifications a second, and returns the function that stops them. Frames keep to a
 * grid from the start, so lateness does not add up, and those that a stall has missed are skipped.
 */
export function startFrames(transmitter: Transmitter, hz: number): () => void {
  const periodMs = 1000 / hz;
  if (typeof hz !== 'number' || !(hz > 0 && hz <= MAX_HZ && periodMs <= MAX_TIMER_MS)) {
    throw new EmesaryError('BAD_ARGUMENT', `hz is ${String(hz)}, not a number above 0 and up to ${MAX_HZ}`);
  }
  const startedAtMs = performance.now();
  let lastElapsedMs = 0;
  let frameCount = 0;
  let nextBeat = 1;
  let timer = setTimeout(sendFrame, periodMs);

  function sendFrame(): void {
    const elapsedMs = performance.now() - startedAtMs;
    const deltaSeconds = (elapsedMs - lastElapsedMs) / 1000;
    lastElapsedMs = elapsedMs;
    // A timer may also fire a little early, which must not bring the same beat twice.
    nextBeat = Math.max(nextBeat, Math.floor(elapsedMs / periodMs)) + 1;
    timer = setTimeout(sendFrame, nextBeat * periodMs - elapsedMs);
    transmitter.notifyAll(
      new FrameNotification({ frameCount: ++frameCount, elapsedSeconds: elapsedMs / 1000, deltaSeconds }),
    );
  }
  return (): void => clearTimeout(timer);
}
