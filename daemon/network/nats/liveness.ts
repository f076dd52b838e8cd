import type { Runtime } from '../../../proto/link/runtime.js';

const CHECKS_PER_SILENCE = 10;
/** 8 kbit/s. A ping that takes longer than such a path would explain has been lost. */
export const SLOWEST_BYTES_PER_MS = 1;

export interface Watched {
  /** Totals that only grow. */
  readonly traffic: { readonly sentBytes: number; readonly receivedBytes: number };
  ping(done: () => void): void;
  fail(reason: string): void;
}

/**
 * Fails a connection on which nothing arrives, or nothing gets through to the server. A late answer to a ping is not
 * enough, since on a slow path it waits behind the traffic of both directions. Returns the function that stops watching.
 */
export function watchLiveness({ traffic, ping, fail }: Watched, runtime: Runtime, silenceMs: number): () => void {
  // Checks are counted and the clock is not read, so a pause of our own process is not held against the server.
  const checkMs = silenceMs / CHECKS_PER_SILENCE;
  let silentChecks = 0;
  let receivedBytes = traffic.receivedBytes;
  let confirmedBytes = 0;
  let unanswered: { checks: number; bytesAhead: number } | undefined;
  let cancel = runtime.after(checkMs, check);

  function check(): void {
    cancel = runtime.after(checkMs, check);
    const newBytes = traffic.receivedBytes - receivedBytes;
    receivedBytes = traffic.receivedBytes;
    silentChecks = newBytes > 0 ? 0 : silentChecks + 1;
    if (silentChecks >= CHECKS_PER_SILENCE) fail(`nothing came from the server for ${silenceMs} ms`);
    else if (unanswered) {
      unanswered.bytesAhead += newBytes;
      const waitedMs = ++unanswered.checks * checkMs;
      if (waitedMs > silenceMs + unanswered.bytesAhead / SLOWEST_BYTES_PER_MS) fail('the server does not hear us');
    } else {
      const { sentBytes } = traffic;
      unanswered = { checks: 0, bytesAhead: sentBytes - confirmedBytes };
      ping(() => {
        unanswered = undefined;
        confirmedBytes = sentBytes;
      });
    }
  }
  return (): void => cancel();
}
