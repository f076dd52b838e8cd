import { Cursors } from '../../proto/delivery/cursors.js';
import { History } from '../../proto/delivery/history.js';
import { entryOf, type Mark, Marks, markOf } from '../../proto/delivery/marks.js';
import { Cause, type Entry, Kind, type Milestone, type Timing } from '../../proto/wire/entry.js';
import { renumbered } from '../../proto/wire/envelope.js';
import { MAX_AGE_MS } from '../../proto/wire/items.js';
import { EarlierRuns, type Horizon } from './earlier-runs.js';
import type { Stored } from './groups/group-store.js';

export type { Horizon };

export const MAX_MARKS = 10_000;
const MAX_INHERITED = 64;
/** What an origin's history costs beside its events. */
const ORIGIN_BYTES = 400;
/** Room is made in steps, since each step looks at every origin. */
const STEP_BYTES = 64 * 1024;
const STEP_BYTES_PER_ORIGIN = 64;

/** Keeps a copy of the histories that outlasts the daemon. */
export interface Journal {
  append(event: Entry): void;
  /** Calls back once all that was appended so far is stored, or has failed to be. */
  whenStored(done: Stored): void;
  /** The origin's oldest events, of this cost in all, have become marks. */
  handleTrimmed(origin: string, costBytes: number): void;
  /** Called every second. */
  tidy(): void;
}

type Last = Pick<Entry, 'stream' | 'sequence' | 'timing'>;

/** What a daemon has taken from its own clients and from daemons that stopped: recent events, and marks for the rest. */
export class Histories {
  bytes: number = 0;
  journal: Journal | undefined;
  earlierRuns: EarlierRuns = new EarlierRuns();
  /** The latest arrival of those whose marks are forgotten. */
  forgottenUntilMs: number = Number.NEGATIVE_INFINITY;
  /** Whatever is at or below these is a repeat. */
  readonly cursors: Cursors = new Cursors();
  /** By id: the daemons that handed their histories on to this one, oldest first. */
  readonly inherited: Map<string, Horizon> = new Map();
  private readonly daemonId: string;
  private readonly startedAtMs: number;
  private readonly limitBytes: number;
  private readonly byOrigin: Map<string, History> = new Map();
  /** Only to know a repeat. A mark that comes waits in the history like an event, behind those that came before it. */
  private readonly marksTaken: Marks = new Marks(MAX_MARKS);
  /** For what has left the histories. */
  private readonly marks: Marks = new Marks(MAX_MARKS, ({ timing }) => {
    // Otherwise any client could move the horizon, by giving an event the greatest age.
    if (timing.arrivedAtMs - timing.sentAtMs > MAX_AGE_MS / 2) return;
    this.forgottenUntilMs = Math.max(this.forgottenUntilMs, timing.arrivedAtMs);
  });
  /**
   * By origin: the last event that was restored. These are kept out of `cursors`, so that senders offer their events
   * again. A group may have refused one, or JetStream may lack it, though the history has it.
   */
  private restored: Map<string, number> | undefined;
  private lastTaken: Timing | undefined;
  /** Events come in runs from one origin. */
  private last: { origin: string; history: History } | undefined;

  constructor(daemonId: string, startedAtMs: number, limitBytes: number) {
    this.daemonId = daemonId;
    this.startedAtMs = startedAtMs;
    this.limitBytes = limitBytes;
  }

  /** An uptime by which it had taken its last event. */
  get busyMs(): number {
    return this.lastTaken ? this.milestoneAfter(this.lastTaken.arrivedAtMs).uptimeMs : 0;
  }

  get horizon(): Horizon {
    return { ...this.milestoneAfter(this.forgottenUntilMs), atMs: this.forgottenUntilMs, busyMs: this.busyMs };
  }

  /** Those that it has inherited, and its own. */
  get horizons(): Horizon[] {
    return this.horizonsAfter(Number.NEGATIVE_INFINITY);
  }

  /** For a subscriber that earlier runs have served until then. */
  horizonsAfter(servedUntilMs: number): Horizon[] {
    const { forgottenUntilMs: atMs } = this;
    const isOfEarlierRun = Number.isFinite(atMs) && atMs >= servedUntilMs && atMs < this.startedAtMs;
    const earlier = isOfEarlierRun ? this.earlierRuns.horizonAfter(atMs) : undefined;
    return [...this.inherited.values(), ...(earlier ? [earlier] : []), this.horizon];
  }

  /** Returns false for a mark that it has already, and for what an earlier run took. */
  append(event: Entry): boolean {
    if (this.restored && event.sequence <= (this.restored.get(event.stream.origin) ?? 0)) return false;
    if (event.kind === Kind.Lost && !this.marksTaken.note(event, Cause.Dropped)) return false;
    this.journal?.append(event);
    this.lastTaken = event.timing;
    this.keep(event);
    return true;
  }

  /** Takes back what an earlier run appended. It arrived before this daemon started. */
  restore(event: Entry): void {
    this.restored ??= new Map();
    if (event.kind === Kind.Lost) this.marksTaken.note(event, Cause.Dropped);
    else this.restored.set(event.stream.origin, event.sequence);
    this.keep(event);
  }

  restoreMark(mark: Entry): void {
    this.marks.note(mark, Cause.Dropped);
  }

  allMarks(): Iterable<Mark> {
    return this.marks.all();
  }

  inherit(horizon: Horizon): void {
    const { inherited } = this;
    inherited.delete(horizon.daemonId);
    inherited.set(horizon.daemonId, horizon);
    for (const id of inherited.keys()) if (inherited.size > MAX_INHERITED) inherited.delete(id);
  }

  /** Turns what arrived before `ms` into marks. */
  expire(ms: number, nowMs: number): void {
    for (const [origin, history] of this.byOrigin)
      this.trim(origin, history, Cause.Expired, ({ timing }) => timing.arrivedAtMs < ms);
    this.marks.forgetAncient(nowMs);
    this.journal?.tidy();
  }

  /**
   * The marks and events that were taken from that uptime on, in the order of their arrival. `mayBeWanted` spares
   * reading runs of events in vain: it is asked about the last event of each. From 0 they include those of earlier
   * runs, which have receipts.
   */
  select(uptimeMs: number, mayBeWanted: (last: Last) => boolean): Entry[] {
    const { startedAtMs, restored } = this;
    const isDue = (last: Last): boolean =>
      (uptimeMs === 0 || last.timing.arrivedAtMs - startedAtMs >= uptimeMs) && mayBeWanted(last);
    const entries = [...this.marks.all()].filter(isDue).map(entryOf);
    for (const history of this.byOrigin.values())
      for (const event of history.select(isDue))
        entries.push(restored && event.timing.arrivedAtMs < startedAtMs ? this.withReceipt(event) : event);
    return entries.sort((a, b) => a.timing.arrivedAtMs - b.timing.arrivedAtMs || a.sequence - b.sequence);
  }

  /**
   * All that it has, for another daemon to keep. Marks and events with a position get a receipt: the cursor of a
   * subscriber with an area has not passed them, so nothing else would show that they were judged in their day.
   */
  *forHeir(): Generator<Entry> {
    for (const entry of this.select(0, () => true))
      yield entry.kind === Kind.Lost || entry.point ? this.withReceipt(entry) : entry;
  }

  *timings(): Generator<Timing> {
    for (const history of this.byOrigin.values()) yield* history.timings();
  }

  /** A milestone by which this daemon, or an earlier run, had taken what arrived then. */
  receiptFor({ arrivedAtMs }: Timing): Milestone {
    const earlier = arrivedAtMs < this.startedAtMs ? this.earlierRuns.horizonAfter(arrivedAtMs) : undefined;
    return earlier ?? this.milestoneAfter(arrivedAtMs);
  }

  private withReceipt(entry: Entry): Entry {
    const { kind, extras, sequence, timing } = entry;
    if (extras?.receipt) return entry;
    const receipt = this.receiptFor(timing);
    if (kind === Kind.Lost) return entryOf(markOf(entry, Cause.Dropped, receipt));
    return renumbered(entry, sequence, { ...extras, receipt });
  }

  private keep(event: Entry): void {
    this.historyOf(event.stream.origin).append(event);
    this.bytes += event.costBytes;
    if (this.bytes > this.limitBytes) this.makeRoom();
  }

  private historyOf(origin: string): History {
    if (this.last?.origin === origin) return this.last.history;
    this.last?.history.seal();
    let history = this.byOrigin.get(origin);
    if (!history) {
      history = new History(this.marks);
      this.byOrigin.set(origin, history);
      this.bytes += ORIGIN_BYTES;
    }
    this.last = { origin, history };
    return history;
  }

  /** Cuts the largest histories down to one level, so that a flood pushes out its own sender's events first. */
  private makeRoom(): void {
    const stepBytes = Math.min(this.limitBytes / 16, STEP_BYTES + this.byOrigin.size * STEP_BYTES_PER_ORIGIN);
    const targetBytes = this.limitBytes - stepBytes;
    const largest = [...this.byOrigin].sort(([, a], [, b]) => b.bytes - a.bytes);
    let keptBytes = targetBytes - this.bytes;
    let count = 0;
    for (const [, { bytes }] of largest) {
      if (count > 0 && keptBytes / count >= bytes) break;
      keptBytes += bytes;
      count++;
    }
    for (const [origin, history] of largest.slice(0, count)) {
      const levelBytes = Math.max(keptBytes / count, history.bytes - (this.bytes - targetBytes));
      this.trim(origin, history, Cause.Dropped, () => history.bytes > levelBytes);
    }
  }

  private trim(origin: string, history: History, cause: number, isOver: (oldest: Last) => boolean): void {
    const { bytes } = history;
    history.dropWhile(isOver, cause, (timing) => this.receiptFor(timing));
    if (history.bytes < bytes) this.journal?.handleTrimmed(origin, bytes - history.bytes);
    this.bytes -= bytes - history.bytes;
    if (history.bytes > 0) return;
    this.byOrigin.delete(origin);
    this.bytes -= ORIGIN_BYTES;
    if (this.last?.history === history) this.last = undefined;
  }

  private milestoneAfter(atMs: number): Milestone {
    return { daemonId: this.daemonId, uptimeMs: Math.max(0, Math.floor(atMs - this.startedAtMs) + 1) };
  }
}
