import { Queue } from '../queue.js';
import { type Entry, Kind } from '../wire/entry.js';
import { markerFor } from '../wire/envelope.js';

const MIN_BLOCK_BYTES = 1024;
const MAX_BLOCK_BYTES = 256 * 1024;
const MAX_MARKS = 10_000;

/**
 * Recent events, oldest first, to be offered again after an outage. Senders and daemons each keep one.
 * An event that has to go before its time leaves a mark, so that whoever missed it hears of the loss.
 */
export class History {
  bytes: number = 0;
  /** When the latest loss arrived for which not even a mark could be kept. */
  blindUntilMs: number = Number.NEGATIVE_INFINITY;
  private readonly events: Queue<Entry> = new Queue();
  /** By stream: a Lost entry for the last event that was evicted. */
  private readonly marks: Map<string, Entry> = new Map();
  /** The last event evicted. Its mark is made only once another stream's event follows it. */
  private unmarked: Entry | undefined;
  private block: Uint8Array = new Uint8Array(0);
  private blockUsedBytes: number = 0;

  get oldest(): Entry | undefined {
    return this.events.at(0);
  }

  /** Moves the entry's bytes into blocks that are filled and freed in order, so `bytes` is the truth. */
  append(entry: Entry): void {
    if (entry.size > MAX_BLOCK_BYTES / 8) entry.moveTo(new Uint8Array(entry.size), 0);
    else {
      if (this.blockUsedBytes + entry.size > this.block.length) {
        const wanted = Math.max(MIN_BLOCK_BYTES, this.bytes / 4, entry.size * 4);
        this.block = new Uint8Array(Math.min(MAX_BLOCK_BYTES, Math.ceil(wanted)));
        this.blockUsedBytes = 0;
      }
      entry.moveTo(this.block, this.blockUsedBytes);
      this.blockUsedBytes += entry.size;
    }
    this.bytes += entry.costBytes;
    this.events.push(entry);
  }

  /** Drops the oldest event, though someone may still want it. */
  evict(): Entry | undefined {
    const entry = this.shift();
    if (this.unmarked?.stream !== entry?.stream) this.mark();
    this.unmarked = entry;
    return entry;
  }

  /** Drops what arrived before `ms`, up to `lastSequence`. Whoever still wants it has been away too long. */
  expire(ms: number, lastSequence: number = Number.POSITIVE_INFINITY): void {
    const isOver = (entry: Entry): boolean => entry.timing.arrivedAtMs < ms && entry.sequence <= lastSequence;
    for (let entry = this.oldest; entry && isOver(entry); entry = this.oldest) this.shift();
    this.mark();
    for (const [id, mark] of this.marks) if (isOver(mark)) this.marks.delete(id);
  }

  /** The marks and events that `isWanted`, in each origin's order. */
  select(isWanted: (entry: Entry) => boolean): Entry[] {
    this.mark();
    const selected = [...this.marks.values()].filter(isWanted);
    for (let index = 0; index < this.events.length; index++) {
      const entry = this.events.at(index);
      if (entry && isWanted(entry)) selected.push(entry);
    }
    return selected;
  }

  private shift(): Entry | undefined {
    const entry = this.events.shift();
    this.bytes -= entry?.costBytes ?? 0;
    return entry;
  }

  private mark(): void {
    const entry = this.unmarked;
    if (!entry) return;
    this.unmarked = undefined;
    this.marks.delete(entry.stream.id);
    this.marks.set(entry.stream.id, markerFor(entry, { kind: Kind.Lost }));
    if (this.marks.size <= MAX_MARKS) return;
    // Half at a time, since finding the first key of a Map takes longer with every deletion.
    for (const [id, mark] of [...this.marks].slice(0, MAX_MARKS / 2)) {
      this.marks.delete(id);
      this.blindUntilMs = mark.timing.arrivedAtMs;
    }
  }
}

/** Merges current values into a replay: each goes before the first later event of its key, or last. */
export function withValues(events: readonly Entry[], values: Iterable<Entry>): Entry[] {
  const unplaced = new Map<string, Entry>();
  const types = new Set<string>();
  for (const value of values) {
    unplaced.set(value.key, value);
    types.add(value.stream.type);
  }
  const merged: Entry[] = [];
  for (const event of events) {
    const value = types.has(event.stream.type) ? unplaced.get(event.key) : undefined;
    if (value?.stream.origin === event.stream.origin && value.sequence < event.sequence) {
      merged.push(value);
      unplaced.delete(value.key);
    }
    merged.push(event);
  }
  for (const value of unplaced.values()) merged.push(value);
  return merged;
}
