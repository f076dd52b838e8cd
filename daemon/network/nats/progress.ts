import type { Runtime } from '../../../proto/link/runtime.js';
import type { Carrier } from './carrier.js';
import { SLOWEST_BYTES_PER_MS } from './liveness.js';

/** What the answers to our flushes show of one connection: how far each direction has got, and how fast ours is. */
export class Progress {
  sentBytes: number = 0;
  /** All that the server had for us by this time has arrived, since its answer comes behind that. */
  heardUpToMs: number;
  /** The least that the path to the server has lately carried. */
  bytesPerMs: number = SLOWEST_BYTES_PER_MS;
  private confirmedBytes: number = 0;
  private state: 'idle' | 'asking' = 'idle';
  private readonly runtime: Runtime;

  constructor(runtime: Runtime) {
    this.runtime = runtime;
    this.heardUpToMs = runtime.now();
  }

  get unconfirmedBytes(): number {
    return this.sentBytes - this.confirmedBytes;
  }

  /** Does nothing while an earlier question is open. */
  ask(carrier: Carrier, done: () => void): void {
    if (this.state === 'asking') return;
    this.state = 'asking';
    const { sentBytes } = this;
    const askedAtMs = this.runtime.now();
    carrier.flush(() => {
      // These bytes were all published after the question before, so they cannot have had longer than this.
      const tookMs = Math.max(1, this.runtime.now() - this.heardUpToMs);
      this.bytesPerMs = Math.max(SLOWEST_BYTES_PER_MS, (sentBytes - this.confirmedBytes) / tookMs);
      this.confirmedBytes = sentBytes;
      this.heardUpToMs = askedAtMs;
      this.state = 'idle';
      done();
    });
  }
}
