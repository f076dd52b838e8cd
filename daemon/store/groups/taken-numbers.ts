import { createHash } from 'node:crypto';
import { type EmesaryError, remoteError } from '../../../proto/errors.js';
import { StoredSender } from '../../../proto/generated/store.js';
import type { Commits } from '../commits.js';
import type { Change } from '../shelf.js';
import type { Stored } from './group-store.js';

const MAX_SENDERS = 10_000;
const MAX_RUNS = 64;
/** LMDB takes keys of under 2,000 bytes, and `maxNameBytes` can allow longer type names. */
const MAX_KEY_CHARACTERS = 500;

/** What one group has answered each sender. What is offered again gets the same answer, and is not taken twice. */
export class TakenNumbers {
  private readonly commits: Commits;
  private readonly table: string;
  /** Least recently written first. */
  private readonly byKey: Map<string, StoredSender> = new Map();
  private unwritten: Set<string> = new Set();

  constructor(commits: Commits, table: string) {
    this.commits = commits;
    this.table = table;
    for (const [key, value] of commits.shelf.entries(table, 2 * MAX_SENDERS))
      this.byKey.set(String(key), StoredSender.decode(value));
  }

  has(sender: string, number: number): boolean {
    return number !== 0 && number <= (this.byKey.get(keyOf(sender))?.number ?? 0);
  }

  refusalOf(sender: string, number: number): EmesaryError | undefined {
    const run = this.byKey.get(keyOf(sender))?.refusals.find(({ first, last }) => first <= number && number <= last);
    return run && remoteError({ code: run.code, message: 'a group refused it when it was first offered' });
  }

  /** It is written in the same commit as its job. Returns the sender's number before it. */
  note(sender: string, number: number): number {
    const known = this.touch(keyOf(sender));
    const before = known.number;
    known.number = Math.max(before, number);
    return before;
  }

  noteRefused(sender: string, number: number, before: number, { code }: EmesaryError): void {
    const { refusals } = this.touch(keyOf(sender));
    const run = refusals.at(-1);
    if (run?.last === before) run.last = number;
    else refusals.push({ first: number, last: number, code });
    const [oldest, next] = refusals;
    // Joined and not dropped: calling a stored job refused does less harm than the reverse.
    if (oldest && next && refusals.length > MAX_RUNS) refusals.splice(0, 2, { ...next, first: oldest.first });
  }

  /** Its group has been deleted. */
  clear(): void {
    this.byKey.clear();
  }

  private touch(key: string): StoredSender {
    const { byKey, unwritten } = this;
    const known = byKey.get(key) ?? { number: 0, refusals: [] };
    if (unwritten.has(key) && byKey.has(key)) return known;
    unwritten.add(key);
    byKey.delete(key);
    byKey.set(key, known);
    this.commits.summarise(this.summary);
    return known;
  }

  private readonly summary = (waiters: Stored[]): Change[] => {
    const { table, byKey } = this;
    // Many at a time, since finding the first key of a Map takes longer with every deletion.
    const oldest = byKey.size > MAX_SENDERS ? [...byKey.keys()].slice(0, byKey.size - MAX_SENDERS * 0.9) : [];
    for (const key of oldest) byKey.delete(key);
    const keys = [...oldest, ...this.unwritten];
    this.unwritten = new Set();
    waiters.unshift((error) => {
      if (error) for (const key of keys) this.unwritten.add(key);
    });
    return keys.map((key) => {
      const known = byKey.get(key);
      return { table, key, value: known && StoredSender.encode(known) };
    });
  };
}

function keyOf(sender: string): string {
  return sender.length > MAX_KEY_CHARACTERS ? createHash('sha256').update(sender).digest('base64url') : sender;
}
