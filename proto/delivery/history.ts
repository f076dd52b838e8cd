import { Queue } from '../queue.js';
import { type Entry, Kind, type Timing } from '../wire/entry.js';
import { markerFor, readEntry } from '../wire/envelope.js';
import { Reader } from '../wire/reader.js';
import type { Stream } from '../wire/stream.js';

const MIN_BLOCK_BYTES = 1024;
const MAX_BLOCK_BYTES = 256 * 1024;
const MAX_RUN_BYTES = MAX_BLOCK_BYTES / 16;
const MAX_MARKS = 10_000;

/** Events of one stream that came together and lie end to end. */
export interface Run {
  readonly stream: Stream;
  readonly timing: Timing;
  /** Of the last event. */
  sequence: number;
  costBytes: number;
  bytes: Uint8Array;
  start: number;
  end: number;
}

/**
 * Recent events, oldest first, to be offered again after an outage. Senders and daemons each keep one.
 * An event that has to go before its time leaves a mark, so that whoever missed it hears of the loss.
 *
 * It keeps bytes and not entries: an object for each event, kept for the lifetime, would cost more in
 * garbage collection than all of routing does.
 */
export class History {
  bytes: number = 0;
  /** When the latest loss arrived for which not even a mark could be kept. */
  blindUntilMs: number = Number.NEGATIVE_INFINITY;
  private readonly runs: Queue<Run> = new Queue();
  /** The newest run, while it still lies in the memory that it came in. */
  private open: Run | undefined;
  /** By stream: a Lost entry for the last event that was evicted. */
  private readonly marks: Map<string, Entry> = new Map();
  /** The last run evicted. Its mark is made only once another stream's run follows it. */
  private unmarked: Run | undefined;
  private block: Uint8Array = new Uint8Array(0);
  /** A full history frees a block for each that it fills. Fresh ones would bring on full garbage collections. */
  private spareBlock: Uint8Array | undefined;
  private blockUsedBytes: number = 0;

  get oldest(): Readonly<Run> | undefined {
    return this.runs.at(0);
  }

  append(event: Entry): void {
    const { stream, timing, sequence, costBytes, bytes, start, size } = event;
    const run = this.open;
    this.bytes += costBytes;
    const follows = run?.end === start && run.bytes === bytes && run.stream === stream && run.timing === timing;
    if (follows && run.costBytes < MAX_RUN_BYTES) {
      run.end += size;
      run.sequence = sequence;
      run.costBytes += costBytes;
      return;
    }
    if (run) this.store(run);
    this.open = { stream, timing, sequence, costBytes, bytes, start, end: start + size };
    this.runs.push(this.open);
  }

  /** Drops the oldest run, though someone may still want it. */
  evict(): void {
    const run = this.shift();
    if (this.unmarked?.stream !== run?.stream) this.mark();
    this.unmarked = run;
  }

  /** Drops what arrived before `ms`, up to `lastSequence`. Whoever still wants it has been away too long. */
  expire(ms: number, lastSequence: number = Number.POSITIVE_INFINITY): void {
    const isOver = ({ timing, sequence }: Run | Entry): boolean => timing.arrivedAtMs < ms && sequence <= lastSequence;
    for (let run = this.oldest; run && isOver(run); run = this.oldest) this.shift();
    if (this.blindUntilMs < ms) this.blindUntilMs = Number.NEGATIVE_INFINITY;
    this.mark();
    for (const [id, mark] of this.marks) if (isOver(mark)) this.marks.delete(id);
  }

  /**
   * The marks and events that `isWanted`, in each origin's order. `mayBeWanted` spares reading the runs that
   * cannot hold any: it is asked about the last event of each.
   */
  select(
    mayBeWanted: (last: Readonly<Run> | Entry) => boolean,
    isWanted: (event: Entry) => boolean = mayBeWanted,
  ): Entry[] {
    this.mark();
    const selected = [...this.marks.values()].filter((mark) => mayBeWanted(mark) && isWanted(mark));
    for (const run of this.runs) {
      if (!mayBeWanted(run)) continue;
      // A copy, because blocks are used again.
      for (const reader = new Reader(run.bytes.slice(run.start, run.end)); reader.at < reader.end; ) {
        const start = reader.at;
        reader.uint();
        const event = readEntry(reader, start, run.stream, run.timing);
        if (isWanted(event)) selected.push(event);
      }
    }
    return selected;
  }

  /** Moves a run into blocks that are filled and freed in order, so that `bytes` is the truth. */
  private store(run: Run): void {
    const size = run.end - run.start;
    if (this.blockUsedBytes + size > this.block.length) {
      const usualBytes = Math.min(MAX_BLOCK_BYTES, Math.max(MIN_BLOCK_BYTES, Math.ceil(this.bytes / 4)));
      this.block =
        (size <= MAX_BLOCK_BYTES && this.spareBlock) || new Uint8Array(size > usualBytes / 4 ? size : usualBytes);
      this.spareBlock = undefined;
      this.blockUsedBytes = 0;
    }
    this.block.set(run.bytes.subarray(run.start, run.end), this.blockUsedBytes);
    run.bytes = this.block;
    run.start = this.blockUsedBytes;
    run.end = this.blockUsedBytes += size;
  }

  private shift(): Run | undefined {
    const run = this.runs.shift();
    if (!run) return undefined;
    this.bytes -= run.costBytes;
    if (run === this.open) this.open = this.spareBlock = undefined;
    else if (run.bytes.length === MAX_BLOCK_BYTES && run.bytes !== this.block && run.bytes !== this.oldest?.bytes) {
      this.spareBlock = run.bytes;
    }
    return run;
  }

  private mark(): void {
    const run = this.unmarked;
    if (!run) return;
    this.unmarked = undefined;
    this.marks.delete(run.stream.id);
    this.marks.set(run.stream.id, markerFor(run, { kind: Kind.Lost }));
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
