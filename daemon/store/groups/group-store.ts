// What dispatch needs of a place that keeps groups. test/services runs one suite on every store.
import type { EmesaryError } from '../../../proto/errors.js';
import type { StoredGroup, StoredJob } from '../../../proto/generated/store.js';

export const MAX_ATTEMPTS = 5;

/** Called once, now or later. With no error, what was asked is stored. */
export type Stored = (error?: EmesaryError) => void;

/** One attempt at one job. */
export interface Lease {
  /** Names the job within its group, and rises in the order in which jobs were taken. */
  readonly ticket: number;
  /** From 1. An attempt counts from when it is given out, unless it is handed back. */
  readonly attempt: number;
}

export interface Job extends Lease {
  readonly stored: StoredJob;
}

export interface NewJob {
  /** With `number`, it tells a notification that is offered again, which is not taken twice. */
  readonly sender: string;
  readonly number: number;
  /** A StoredJob. */
  readonly record: Uint8Array;
}

export interface GroupCounts {
  /** On all daemons. */
  readonly members: number;
  /** Those that have had no attempt, or wait for their next. */
  readonly waiting: number;
  readonly unfinished: number;
  readonly failed: number;
  readonly bytes: number;
}

/** The jobs of one group. A job that it has given out stays out until it is finished, retried, failed or handed back. */
export interface JobQueue {
  readonly definition: StoredGroup;
  /** A store that other daemons share may lag by a second or two, or until `refresh` resolves. */
  readonly counts: GroupCounts;
  /** Set when the group goes though nobody deleted it. Its members then make it anew. */
  readonly isLost?: boolean;
  /** Set by dispatch: the members on this daemon, and what takes the jobs that `want` asks for. */
  memberCount: number;
  handleJobs: (jobs: readonly Job[]) => void;
  refresh(): Promise<void>;
  /** Jobs keep the order of these calls. Fails with GROUP_FULL or STORE_FAILED. */
  add(job: NewJob, done: Stored): void;
  /** How many more jobs there is room for, in place of any earlier figure. It does not call `handleJobs` before it returns. */
  want(count: number): void;
  /** A member has come back with a job from an earlier run of this daemon, or from another. Returns whether it may keep it. */
  adopt(lease: Lease): boolean;
  /** Also for a job that is not out, if a member that was given up has finished it after all. `done` waits for success. */
  finish(lease: Lease, done: () => void): void;
  retry(lease: Lease, delayMs: number, done: () => void): void;
  fail(lease: Lease, cause: string, done: () => void): void;
  /** It was never begun. It goes out again ahead of newer jobs, as the same attempt. */
  handBack(lease: Lease, done: () => void): void;
  /** Up to `limit` of the failed jobs, by rising ticket, after that one. */
  listFailed(afterTicket: number, limit: number): Promise<{ ticket: number; stored: StoredJob }[]>;
  /** Queues the failed jobs again, from their first attempt. Resolves to how many. */
  retryFailed(): Promise<number>;
}

export interface GroupStore {
  readonly kind: 'memory' | 'disk' | 'jetstream';
  /** By name. */
  readonly queues: ReadonlyMap<string, JobQueue>;
  /** What it holds in this process. */
  readonly memoryBytes: number;
  /** Set by dispatch. Called after a group has come or gone, or its definition has changed. */
  handleChange: () => void;
  /** Milliseconds since 1970. Only the start of a group and the end of a request go by it. */
  wallMs(): number;
  /** Makes the group, unless there is one of its name. Calls back once it is stored and the linked daemons know it. */
  ensure(definition: StoredGroup, done: Stored): void;
  /** Replaces the definition of the group with this name and id, likewise. */
  redefine(definition: StoredGroup, done: Stored): void;
  delete(name: string, done: Stored): void;
}
