import { createHash } from 'node:crypto';
import { StoredNumber } from '../../../proto/generated/store.js';
import type { Commits } from '../commits.js';
import type { Change } from '../shelf.js';
import type { Stored } from './group-store.js';

const MAX_SENDERS = 10_000;
/** LMDB takes keys of under 2,000 bytes, and `maxNameBytes` can allow longer type names. */
const MAX_KEY_CHARACTERS = 500;

/** The last number that one group took from each sender. What a sender offers again is at or below it. */
export class TakenNumbers {
  private readonly commits: Commits;
  private readonly table: string;
  /** Least recently written first. */
  private readonly stored: Map<string, number> = new Map();
  /** Those of jobs whose commit has yet to end. */
  private readonly offered: Map<string, number> = new Map();

  constructor(commits: Commits, table: string) {
    this.commits = commits;
    this.table = table;
    for (const [sender, value] of commits.shelf.entries(table, 2 * MAX_SENDERS))
      this.stored.set(String(sender), StoredNumber.decode(value).value);
  }

  has(sender: string, number: number): boolean {
    const key = keyOf(sender);
    return number !== 0 && number <= (this.offered.get(key) ?? this.stored.get(key) ?? 0);
  }

  /** It is written with the job, or forgotten with it. */
  note(sender: string, number: number): void {
    this.offered.set(keyOf(sender), number);
    this.commits.summarise(this.summary);
  }

  private readonly summary = (waiters: Stored[]): Change[] => {
    const { table, offered } = this;
    const written = [...offered];
    waiters.unshift((error) => (error ? offered.clear() : this.settle(written)));
    return written.map(([key, value]) => ({ table, key, value: StoredNumber.encode({ value }) }));
  };

  private settle(written: readonly [string, number][]): void {
    const { stored, offered } = this;
    for (const [sender, number] of written) {
      if (offered.get(sender) === number) offered.delete(sender);
      stored.delete(sender);
      stored.set(sender, number);
    }
    if (stored.size <= MAX_SENDERS) return;
    // Many at a time, since finding the first key of a Map takes longer with every deletion.
    for (const sender of [...stored.keys()].slice(0, stored.size - MAX_SENDERS * 0.9)) {
      stored.delete(sender);
      this.commits.owe(this.table, sender, undefined);
    }
  }
}

function keyOf(sender: string): string {
  return sender.length > MAX_KEY_CHARACTERS ? createHash('sha256').update(sender).digest('base64url') : sender;
}
