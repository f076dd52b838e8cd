import type { EmesaryError } from '../../../proto/errors.js';
import { type StoredGroup, StoredJob, StoredNumber, StoredProgress } from '../../../proto/generated/store.js';
import type { Runtime } from '../../../proto/link/runtime.js';
import { Queue } from '../../../proto/queue.js';
import type { Commits } from '../commits.js';
import type { Change } from '../shelf.js';
import type { GroupCounts, Job, JobQueue, Lease, NewJob, Stored } from './group-store.js';
import { MAX_ATTEMPTS } from './group-store.js';
import { TakenNumbers } from './taken-numbers.js';

/** While this many wait for another attempt, no job gets its first. */
const MAX_RESTING = 10_000;
const BATCH_BYTES = 1024 * 1024;
const PAGE = 1000;
export const PROGRESS_TABLE = 'progress';

export interface QueueContext {
  readonly commits: Commits;
  readonly runtime: Runtime;
  /** How long the members of an earlier run have to come back with their jobs. */
  readonly graceMs: number;
  wallMs(): number;
  /** Why a group that holds so much cannot take more, if it cannot. */
  roomFault(name: string, bytes: number): EmesaryError | undefined;
}

export function tablesOf(id: string): Record<'jobs' | 'attempts' | 'failed' | 'senders', string> {
  return { jobs: `j${id}`, attempts: `a${id}`, failed: `f${id}`, senders: `s${id}` };
}

/** A job that has been given out at least once, and is neither finished nor failed. Only these are held in memory. */
interface Begun {
  readonly ticket: number;
  readonly bytes: number;
  attempts: number;
  /** 'unclaimed' was out or resting when the daemon last stopped. */
  state: 'out' | 'resting' | 'unclaimed' | 'gone';
  hasCount: boolean;
}

/** One group's jobs on a shelf: a log by ticket, with a cursor for the first that has never been given out. */
export class ShelvedQueue implements JobQueue {
  definition: StoredGroup;
  memberCount: number = 0;
  handleJobs: (jobs: readonly Job[]) => void = () => undefined;
  private readonly context: QueueContext;
  private readonly commits: Commits;
  private readonly tables: ReturnType<typeof tablesOf>;
  private readonly progress: StoredProgress;
  private readonly numbers: TakenNumbers;
  /** The tickets below this can be read. */
  private storedTicket: number;
  private readonly begun: Map<number, Begun> = new Map();
  private readonly due: Queue<Begun> = new Queue();
  private outCount: number = 0;
  private wantedCount: number = 0;
  private state: 'idle' | 'giving' | 'deleted' = 'idle';
  private isGivingDue: boolean = false;
  private retrying: Promise<unknown> = Promise.resolve();

  constructor(definition: StoredGroup, context: QueueContext) {
    const { commits } = context;
    const saved = commits.shelf.get(PROGRESS_TABLE, definition.id);
    this.definition = definition;
    this.context = context;
    this.commits = commits;
    this.tables = tablesOf(definition.id);
    this.progress = saved ? StoredProgress.decode(saved) : { nextTicket: 1, freshTicket: 1, bytes: 0, failedCount: 0 };
    this.storedTicket = this.progress.nextTicket;
    this.numbers = new TakenNumbers(commits, this.tables.senders);
    this.loadBegun();
  }

  get counts(): GroupCounts {
    const { memberCount: members, outCount, progress } = this;
    const waiting = this.storedTicket - progress.freshTicket + this.begun.size - outCount;
    return { members, waiting, unfinished: outCount, failed: progress.failedCount, bytes: progress.bytes };
  }

  async refresh(): Promise<void> {}

  add({ sender, number, record }: NewJob, done: Stored): void {
    const { progress, numbers } = this;
    // Its first copy may not be stored yet.
    if (numbers.has(sender, number)) {
      this.commits.whenTried((error) => done(numbers.refusalOf(sender, number) ?? error));
      return;
    }
    const before = numbers.note(sender, number);
    const answer: Stored = (error) => {
      if (error) numbers.noteRefused(sender, number, before, error);
      done(error);
    };
    const fault = this.context.roomFault(this.definition.name, progress.bytes + record.length);
    if (fault) answer(fault);
    else this.append(record, answer);
  }

  want(count: number): void {
    this.wantedCount = count;
    this.giveOut();
  }

  adopt({ ticket, attempt }: Lease): boolean {
    const job = this.begun.get(ticket);
    if (job?.state !== 'unclaimed' || attempt < job.attempts) return false;
    this.setState(job, 'out');
    return true;
  }

  finish({ ticket }: Lease, done: () => void): void {
    const job = this.begun.get(ticket);
    if (job) this.remove(job);
    this.commits.whenPaid(done);
  }

  retry({ ticket }: Lease, delayMs: number, done: () => void): void {
    const job = this.begun.get(ticket);
    if (job) {
      this.setState(job, 'resting');
      this.context.runtime.after(delayMs, () => this.makeDue(job));
    }
    done();
  }

  fail({ ticket }: Lease, cause: string, done: () => void): void {
    const job = this.begun.get(ticket);
    const stored = job && this.read(ticket);
    if (stored) {
      const record = StoredJob.encode({ ...stored, cause, failedAtMs: this.context.wallMs() });
      this.commits.owe(this.tables.failed, ticket, record);
      this.progress.bytes += record.length;
      this.progress.failedCount++;
      this.remove(job);
    }
    this.commits.whenPaid(done);
  }

  handBack({ ticket }: Lease, done: () => void): void {
    const job = this.begun.get(ticket);
    if (job) {
      this.setAttempts(job, job.attempts - 1);
      this.setState(job, 'resting');
      this.makeDue(job);
    }
    this.commits.whenPaid(done);
  }

  async listFailed(afterTicket: number, limit: number): Promise<{ ticket: number; stored: StoredJob }[]> {
    await this.caughtUp();
    const entries = this.commits.shelf.entries(this.tables.failed, limit, afterTicket);
    return entries.map(([key, record]) => ({ ticket: Number(key), stored: StoredJob.decode(record) }));
  }

  /** One call after another, or two would queue the same job. */
  retryFailed(): Promise<number> {
    const run = async (): Promise<number> => {
      const endTicket = this.progress.nextTicket;
      await this.caughtUp();
      let total = 0;
      for (let count = 1; count > 0; total += count) count = await this.retryPage(endTicket);
      return total;
    };
    const retried = this.retrying.then(run, run);
    this.retrying = retried;
    return retried;
  }

  /** It writes nothing more, so that its tables can be emptied. */
  stop(): void {
    this.state = 'deleted';
    this.begun.clear();
    this.numbers.clear();
  }

  /** The counts run ahead of the shelf by up to two commits. */
  private caughtUp(): Promise<unknown> {
    return new Promise((resolve) => this.commits.whenTried(resolve));
  }

  /** Those that fail again meanwhile have tickets from `endTicket` on. */
  private retryPage(endTicket: number): Promise<number> {
    const { commits, tables, progress } = this;
    const page = commits.shelf.entries(tables.failed, PAGE).filter(([key]) => Number(key) < endTicket);
    if (this.state === 'deleted' || page.length === 0) return Promise.resolve(0);
    for (const [key, record] of page) {
      const { type, items, expiresAtMs } = StoredJob.decode(record);
      commits.offer(tables.failed, key, undefined);
      progress.bytes -= record.length;
      progress.failedCount--;
      this.append(StoredJob.encode({ type, items, expiresAtMs }), (error) => {
        if (!error) return;
        progress.bytes += record.length;
        progress.failedCount++;
      });
    }
    return new Promise((resolve, reject) =>
      commits.whenTried((error) => (error ? reject(error) : resolve(page.length))),
    );
  }

  private append(record: Uint8Array, done: Stored): void {
    const { progress, commits } = this;
    const ticket = progress.nextTicket++;
    progress.bytes += record.length;
    commits.offer(this.tables.jobs, ticket, record);
    commits.summarise(this.summary);
    commits.whenTried((error) => {
      if (error) {
        progress.bytes -= record.length;
        progress.nextTicket = this.storedTicket;
      } else this.storedTicket = ticket + 1;
      done(error);
      this.giveOutSoon();
    });
  }

  private readonly summary = (): Change[] =>
    this.state === 'deleted'
      ? []
      : [{ table: PROGRESS_TABLE, key: this.definition.id, value: StoredProgress.encode(this.progress) }];

  /** An attempt is written before it begins, so that its number is right after a crash. A disk that fails stops no work. */
  private giveOut(): void {
    if (this.state !== 'idle') return;
    const jobs: Job[] = [];
    for (let bytes = 0; jobs.length < this.wantedCount && bytes < BATCH_BYTES; ) {
      const job = this.nextDue() ?? this.nextFresh();
      if (!job) break;
      jobs.push(job);
      bytes += job.stored.items.length;
    }
    if (jobs.length === 0) return;
    this.state = 'giving';
    this.commits.summarise(this.summary);
    this.commits.whenTried(() => {
      if (this.state === 'deleted') return;
      this.wantedCount -= jobs.length;
      this.handleJobs(jobs);
      if (this.state === 'giving') this.state = 'idle';
      this.giveOut();
    });
  }

  /** Once for all the jobs of a commit. */
  private giveOutSoon(): void {
    if (this.isGivingDue || this.wantedCount <= 0) return;
    this.isGivingDue = true;
    this.context.runtime.soon(() => {
      this.isGivingDue = false;
      this.giveOut();
    });
  }

  private nextDue(): Job | undefined {
    for (let job = this.due.shift(); job; job = this.due.shift()) {
      const stored = job.state === 'resting' && this.read(job.ticket);
      if (!stored) continue;
      this.setState(job, 'out');
      this.setAttempts(job, job.attempts + 1);
      return { ticket: job.ticket, attempt: job.attempts, stored };
    }
    return undefined;
  }

  private nextFresh(): Job | undefined {
    const { progress, begun } = this;
    while (progress.freshTicket < this.storedTicket && begun.size - this.outCount < MAX_RESTING) {
      const ticket = progress.freshTicket++;
      const record = this.commits.shelf.get(this.tables.jobs, ticket);
      if (!record) continue;
      begun.set(ticket, { ticket, bytes: record.length, attempts: 1, state: 'out', hasCount: false });
      this.outCount++;
      return { ticket, attempt: 1, stored: StoredJob.decode(record) };
    }
    return undefined;
  }

  private makeDue(job: Begun): void {
    this.due.push(job);
    this.giveOut();
  }

  private read(ticket: number): StoredJob | undefined {
    const record = this.commits.shelf.get(this.tables.jobs, ticket);
    return record && StoredJob.decode(record);
  }

  private remove(job: Begun): void {
    const { commits, tables } = this;
    this.setState(job, 'gone');
    this.begun.delete(job.ticket);
    this.progress.bytes -= job.bytes;
    commits.owe(tables.jobs, job.ticket, undefined);
    if (job.hasCount) commits.owe(tables.attempts, job.ticket, undefined);
    commits.summarise(this.summary);
  }

  private setState(job: Begun, state: Begun['state']): void {
    this.outCount += Number(state === 'out') - Number(job.state === 'out');
    job.state = state;
  }

  /** A job below the cursor that has no count has had one attempt. */
  private setAttempts(job: Begun, attempts: number): void {
    job.attempts = attempts;
    job.hasCount = true;
    this.commits.owe(this.tables.attempts, job.ticket, StoredNumber.encode({ value: attempts }));
  }

  private loadBegun(): void {
    const { tables, begun, progress } = this;
    const { shelf } = this.commits;
    for (let after = 0; after < progress.freshTicket - 1; ) {
      const page = shelf.entries(tables.jobs, PAGE / 10, after);
      after = Number(page.at(-1)?.[0] ?? progress.freshTicket);
      for (const [key, { length: bytes }] of page) {
        const ticket = Number(key);
        if (ticket >= progress.freshTicket) break;
        const count = shelf.get(tables.attempts, ticket);
        // It may never have reached a member, so the daemon's own crashes leave it its last attempt.
        const attempts = Math.min(MAX_ATTEMPTS - 1, count ? StoredNumber.decode(count).value : 1);
        const job: Begun = {
          ticket,
          bytes,
          attempts,
          state: attempts > 0 ? 'unclaimed' : 'resting',
          hasCount: !!count,
        };
        begun.set(ticket, job);
        if (attempts === 0) this.due.push(job);
      }
    }
    if (begun.size > 0) this.context.runtime.after(this.context.graceMs, () => this.releaseUnclaimed());
  }

  private releaseUnclaimed(): void {
    for (const job of this.begun.values()) {
      if (job.state !== 'unclaimed') continue;
      job.state = 'resting';
      this.due.push(job);
    }
    this.giveOut();
  }
}
