import { setTimeout as sleep } from 'node:timers/promises';

/** How long an attempt has to itself before the next is begun beside it. */
const HEAD_START_MS = 500;

/**
 * Makes attempts side by side, so that a slow one can finish and a dead one delays nothing. The first to succeed is
 * the result. The others are aborted, and `discard` gets any that succeeds too. If all fail, the first one's error is thrown.
 */
export async function race<Target, Result>(
  targets: readonly Target[],
  attempt: (target: Target, signal: AbortSignal) => Promise<Result>,
  discard: (result: Result) => void,
  signal: AbortSignal,
): Promise<Result> {
  signal.throwIfAborted();
  // One for each attempt: Node warns of a leak when a signal has more than ten listeners.
  const runners = targets.map((target) => ({ target, ending: new AbortController() }));
  const endAll = (): void => {
    for (const { ending } of runners) ending.abort();
  };
  signal.addEventListener('abort', endAll);
  try {
    return await Promise.any(
      runners.map(async ({ target, ending }, index) => {
        await sleep(index * HEAD_START_MS, undefined, { signal: ending.signal });
        const result = await attempt(target, ending.signal);
        if (ending.signal.aborted) discard(result);
        ending.signal.throwIfAborted();
        endAll();
        return result;
      }),
    );
  } catch (thrown) {
    throw thrown instanceof AggregateError ? thrown.errors[0] : thrown;
  } finally {
    signal.removeEventListener('abort', endAll);
  }
}
