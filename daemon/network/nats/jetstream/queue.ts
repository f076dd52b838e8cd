import type { StoredGroup, StoredJob } from '../../../../proto/generated/store.js';
import type { GroupCounts, Job, JobQueue, Lease, NewJob, Stored } from '../../../store/groups/group-store.js';
import { type Context, pause } from './context.js';
import type { Described } from './description.js';
import { FailedJobs } from './failed-jobs.js';
import { Leases } from './leases.js';
import { Publisher } from './publisher.js';
import { Streams } from './streams.js';

/** While JetStream is down, the counts are those that were last seen. */
const REFRESH_MS = 1500;

/** What a queue needs of the other daemons. */
export interface Others {
  shareOf(id: string): { members: number; unfinished: number };
  /** Resolves once they have told their shares afresh. */
  askShares(): Promise<void>;
  tellAdopted(id: string, lease: Lease): void;
}

/** One group in JetStream, as one daemon sees it. */
export class JetStreamQueue implements JobQueue {
  described: Described;
  memberCount: number = 0;
  handleJobs: (jobs: readonly Job[]) => void = () => undefined;
  isLost: boolean = false;
  readonly streams: Streams;
  readonly leases: Leases;
  private readonly context: Context;
  private readonly others: Others;
  private readonly publisher: Publisher;
  private readonly failed: FailedJobs;

  constructor(context: Context, others: Others, described: Described, replicas: number) {
    const { name } = described.definition;
    this.context = context;
    this.others = others;
    this.described = described;
    this.streams = new Streams(context, described, replicas);
    this.leases = new Leases(context, name, this.streams, {
      give: (jobs) => this.handleJobs(jobs),
      hasAllMembers: () => this.memberCount > 0 && this.counts.members === this.memberCount,
    });
    this.publisher = new Publisher(context, name, this.streams);
    this.failed = new FailedJobs(context, this.streams);
  }

  get definition(): StoredGroup {
    return this.described.definition;
  }

  get counts(): GroupCounts {
    const { jobs, failed } = this.streams.fill;
    const elsewhere = this.others.shareOf(this.definition.id);
    const unfinished = this.leases.outCount + elsewhere.unfinished;
    return {
      members: this.memberCount + elsewhere.members,
      waiting: Math.max(0, jobs.messages - unfinished),
      unfinished,
      failed: failed.messages,
      bytes: jobs.bytes + failed.bytes,
    };
  }

  async refresh(): Promise<void> {
    const looks = Promise.allSettled([this.streams.measure(), this.others.askShares()]);
    await Promise.race([looks, pause(this.context.runtime, REFRESH_MS)]);
  }

  add(job: NewJob, done: Stored): void {
    this.publisher.add(job, done);
  }

  want(count: number): void {
    this.leases.want(count);
  }

  adopt(lease: Lease): boolean {
    const isAdopted = this.leases.adopt(lease);
    if (isAdopted) this.others.tellAdopted(this.definition.id, lease);
    return isAdopted;
  }

  finish(lease: Lease, done: () => void): void {
    this.leases.finish(lease, done);
  }

  retry(lease: Lease, delayMs: number, done: () => void): void {
    this.leases.retry(lease, delayMs, done);
  }

  fail(lease: Lease, cause: string, done: () => void): void {
    this.leases.fail(lease, cause, done);
  }

  handBack(lease: Lease, done: () => void): void {
    this.leases.handBack(lease, done);
  }

  listFailed(afterTicket: number, limit: number): Promise<{ ticket: number; stored: StoredJob }[]> {
    return this.failed.list(afterTicket, limit);
  }

  retryFailed(): Promise<number> {
    return this.failed.retry();
  }

  tick(nowMs: number): void {
    this.publisher.tick(nowMs);
    this.leases.tick(nowMs);
  }

  stop(cause: string): void {
    this.leases.stop();
    this.publisher.stop(cause);
  }
}
