import { Queue } from '../queue.js';
import { type Entry, Kind } from '../wire/entry.js';

/** The entries that were sent and are not yet acknowledged, oldest first. */
export class InFlight {
  private readonly entries: Queue<Entry> = new Queue();
  /** How many entries that must not be overtaken each key has. */
  private barriers: Map<string, number> | undefined;
  /** Entries are indexed only when a value asks, so a link that carries just events never pays for keys. */
  private indexedCount: number = 0;

  push(entry: Entry): void {
    this.entries.push(entry);
  }

  shift(): Entry | undefined {
    const entry = this.entries.shift();
    if (entry && this.indexedCount > 0) {
      this.indexedCount--;
      this.count(entry, -1);
    }
    return entry;
  }

  /** Whether a value has to stay behind something else of its key. */
  holdsBack(value: Entry): boolean {
    for (let entry = this.entries.at(this.indexedCount); entry; entry = this.entries.at(this.indexedCount)) {
      this.indexedCount++;
      this.count(entry, 1);
    }
    return this.barriers?.has(value.key) ?? false;
  }

  private count(entry: Entry, change: number): void {
    if (entry.kind === Kind.Distinct) return;
    this.barriers ??= new Map();
    const count = (this.barriers.get(entry.key) ?? 0) + change;
    if (count > 0) this.barriers.set(entry.key, count);
    else this.barriers.delete(entry.key);
  }
}
