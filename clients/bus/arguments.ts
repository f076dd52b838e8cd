import { EmesaryError } from '../../proto/errors.js';

/** A timer that is set for longer fires at once. */
export const MAX_TIMER_MS = 2 ** 31 - 1;

export function checkDuration(name: string, ms: number): void {
  if (typeof ms === 'number' && ms > 0 && ms <= MAX_TIMER_MS) return;
  throw new EmesaryError('BAD_ARGUMENT', `${name} is ${String(ms)}, not a number from 1 to ${MAX_TIMER_MS}`);
}

export function checkSignal(signal: AbortSignal | undefined): void {
  if (signal === undefined || typeof signal?.addEventListener === 'function') return;
  throw new EmesaryError('BAD_ARGUMENT', 'signal is not an AbortSignal; of an AbortController, pass its .signal');
}
