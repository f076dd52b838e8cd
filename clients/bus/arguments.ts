import { EmesaryError, quoted } from '../../proto/errors.js';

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

const MAX_WARNINGS = 100;

/** Returns a check that warns of each unknown option once. A misspelt one would otherwise be ignored without a word. */
export function optionCheck<Options>(of: string, known: Record<keyof Options, true>): (options: Options) => void {
  const names = Object.keys(known);
  const settled = new Set(names);
  return (options: Options): void => {
    if (typeof options !== 'object') return;
    for (const name in options) {
      if (settled.has(name) || settled.size >= MAX_WARNINGS) continue;
      settled.add(name);
      console.warn('%s', `emesary: ${quoted(name)} is no option of ${of}, and is ignored; use ${names.join(', ')}`);
    }
  };
}
