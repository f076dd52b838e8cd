import { MAX_TIMER_MS } from '../bus/durations.js';
import { type Runtime, secureRandom } from '../link/runtime.js';

let holders = 0;
/** Sockets and timers are all unreferenced. This one handle decides whether the process stays. */
let handle: NodeJS.Timeout | undefined;
let queued: (() => void)[] = [];

function runQueued(): void {
  const actions = queued;
  queued = [];
  for (const action of actions) action();
}

export const nodeRuntime: Runtime = {
  now: (): number => performance.now(),
  after(delayMs: number, action: () => void): () => void {
    const timer = setTimeout(action, delayMs).unref();
    return (): void => clearTimeout(timer);
  },
  // After all the sockets that are ready have been read, so that one acknowledgement covers them.
  soon(action: () => void): void {
    if (queued.push(action) === 1) setImmediate(runQueued);
  },
  random: secureRandom,
  keepAlive(): (on: boolean) => void {
    let holding = false;
    return (on: boolean): void => {
      if (on === holding) return;
      holding = on;
      holders += on ? 1 : -1;
      handle ??= setInterval(() => undefined, MAX_TIMER_MS);
      if (holders > 0) handle.ref();
      else handle.unref();
    };
  },
};
