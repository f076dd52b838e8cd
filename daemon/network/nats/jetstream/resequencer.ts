import type { KeptJob } from '../../../../proto/generated/backbone.js';
import { RecentMap } from '../../../../proto/recent-map.js';
import { TICK_MS } from './line.js';

/** Longer than a publisher waits for an answer and sends again. */
const HOLD_MS = 5000;
const MAX_HELD_JOBS = 5000;
const MAX_HELD_BYTES = 16 * 1024 * 1024;
const REMEMBERED_SENDERS = 1000;

interface Early<Job> {
  readonly job: Job;
  readonly kept: KeptJob;
}

/**
 * Restores each sender's order among first deliveries. A change of leader can lose a job and store the ones behind
 * it, before it is sent again. Only a daemon that gets all of a stream can tell, and only then is order promised.
 */
export class Resequencer<Job> {
  heldCount: number = 0;
  private readonly release: (job: Job) => void;
  /** By sender, each by rising number. */
  private readonly early: Map<string, Early<Job>[]> = new Map();
  private readonly releasedNumbers: RecentMap<string, number> = new RecentMap(REMEMBERED_SENDERS);
  /** It has had every sequence from the first to the last of these. */
  private firstSequence: number = 0;
  private lastSequence: number = -1;
  private heldBytes: number = 0;
  private soughtMs: number = 0;

  constructor(release: (job: Job) => void) {
    this.release = release;
  }

  add(job: Job, sequence: number, kept: KeptJob): void {
    const { sender, number, follows, followsAfter } = kept;
    if (sequence !== this.lastSequence + 1) {
      this.releaseAll();
      this.firstSequence = sequence;
    }
    this.lastSequence = sequence;
    const early = this.early.get(sender);
    if (!early && (this.isNext(kept) || followsAfter + 1 < this.firstSequence)) {
      this.pass(job, kept);
      return;
    }
    const list = early ?? [];
    const place = list.findLastIndex((other) => other.kept.number < number) + 1;
    list.splice(place, 0, { job, kept });
    this.early.set(sender, list);
    if (this.heldCount++ === 0) this.soughtMs = 0;
    this.heldBytes += kept.job.length;
    // One that follows none was sent when all before it were stored or refused.
    this.releaseFrom(sender, list, follows === 0 ? place : 0);
    if (this.heldCount > MAX_HELD_JOBS || this.heldBytes > MAX_HELD_BYTES) this.releaseAll();
  }

  /** Only while a pull is open, since the missing job cannot come otherwise. It may have been refused, and never come. */
  tick(): void {
    this.soughtMs += TICK_MS;
    if (this.soughtMs >= HOLD_MS) this.releaseAll();
  }

  releaseAll(): void {
    if (this.heldCount > 0) for (const [sender, list] of this.early) this.releaseFrom(sender, list, list.length);
  }

  /** Releases the first `count`, and those that are next after them. */
  private releaseFrom(sender: string, list: Early<Job>[], count: number): void {
    let releasedCount = 0;
    for (const { job, kept } of list) {
      if (releasedCount >= count && !this.isNext(kept)) break;
      releasedCount++;
      this.heldCount--;
      this.heldBytes -= kept.job.length;
      this.pass(job, kept);
    }
    list.splice(0, releasedCount);
    if (list.length === 0) this.early.delete(sender);
  }

  private isNext({ sender, follows }: KeptJob): boolean {
    return follows <= (this.releasedNumbers.get(sender) ?? 0);
  }

  private pass(job: Job, { sender, number }: KeptJob): void {
    if (number > (this.releasedNumbers.get(sender) ?? 0)) this.releasedNumbers.set(sender, number);
    this.release(job);
  }
}
