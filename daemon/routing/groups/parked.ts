import { Queue } from '../../../proto/queue.js';
import type { Job } from '../../store/groups/group-store.js';

const MAX_JOBS = 10_000;
const MAX_BYTES = 16 * 1024 * 1024;

/** Jobs that the store has given out and no member has taken yet. They are kept by type, so that one type holds up no other. */
export class Parked {
  count: number = 0;
  private bytes: number = 0;
  private readonly byType: Map<string, Queue<Job>> = new Map();

  get isFull(): boolean {
    return this.count >= MAX_JOBS || this.bytes >= MAX_BYTES;
  }

  add(job: Job): void {
    const { type, items } = job.stored;
    const jobs = this.byType.get(type) ?? new Queue<Job>();
    this.byType.set(type, jobs);
    jobs.push(job);
    this.count++;
    this.bytes += items.length;
  }

  /** Removes the oldest job of any type that `isWanted`. */
  take(isWanted: (type: string) => boolean): Job | undefined {
    let oldest: Queue<Job> | undefined;
    for (const [type, jobs] of this.byType) {
      const ticket = jobs.at(0)?.ticket ?? Number.POSITIVE_INFINITY;
      if (ticket < (oldest?.at(0)?.ticket ?? Number.POSITIVE_INFINITY) && isWanted(type)) oldest = jobs;
    }
    const job = oldest?.shift();
    if (!job) return undefined;
    this.count--;
    this.bytes -= job.stored.items.length;
    return job;
  }
}
