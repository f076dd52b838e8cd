import type { Context } from './context.js';
import type { Fill } from './streams.js';

/** All daemons together are allowed at most this much of `groupBytes` at a time, which bounds how far they can exceed it. */
const ALLOWED_SHARE = 1 / 8;

/** How much this daemon may add to a group before it has to look again at how full that is. */
export class Room {
  private readonly context: Context;
  private freeBytes: number = 0;
  private allowedBytes: number = 0;
  private lookedAtMs: number = Number.NEGATIVE_INFINITY;

  constructor(context: Context) {
    this.context = context;
  }

  /** `lookedAtMs` is when the server was asked, with none of our jobs on their way. */
  renew({ jobs, failed }: Fill, lookedAtMs: number): void {
    const { groupBytes } = this.context.limits;
    const daemonCount = 1 + this.context.linkedIds().length;
    this.freeBytes = groupBytes - jobs.bytes - failed.bytes;
    this.allowedBytes = Math.min(this.freeBytes, groupBytes * ALLOWED_SHARE) / daemonCount;
    this.lookedAtMs = lookedAtMs;
  }

  /** A job is refused only by a look that was taken after it came. */
  take(bytes: number, cameAtMs: number): 'taken' | 'full' | 'unknown' {
    if (bytes > this.freeBytes) return cameAtMs < this.lookedAtMs ? 'full' : 'unknown';
    if (this.allowedBytes <= 0) return 'unknown';
    this.freeBytes -= bytes;
    this.allowedBytes -= bytes;
    return 'taken';
  }
}
