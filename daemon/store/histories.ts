import { Cursors } from '../../proto/delivery/cursors.js';
import { History } from '../../proto/delivery/history.js';
import { entryOf, Marks, markOf } from '../../proto/delivery/marks.js';
import { Cause, type Entry, Kind, type Milestone, type Timing } from '../../proto/wire/entry.js';
import { renumbered } from '../../proto/wire/envelope.js';
import { MAX_AGE_MS } from '../../proto/wire/items.js';
import type { Stored } from './groups/group-store.js';

const MAX_MARKS = 10_000;
const MAX_INHERITED = 64;
/** What an origin's history costs beside its events. */
const ORIGIN_BYTES = 400;
/** Room is made in steps, since each step looks at every origin. */
const STEP_BYTES = 64 * 1024;
const STEP_BYTES_PER_ORIGIN = 64;

/** What a daemon took before this may have gone with no mark. `atMs` is the same moment on our own clock. */
export interface Horizon extends Milestone {
  readonly atMs: number;
  /** An uptime by which that daemon had taken its last event. */
  readonly busyMs: number;
}

/** Keeps a copy of the histories that outlasts the daemon. */
export interface Journal {
  append(event: Entry): void;
  /** Calls back once all that was appended so far is stored, or has failed to be. */
  whenStored(done: Stored): void;
}

type Last = Pick<Entry, 'stream' | 'sequence' | 'timing'>;

/** What a daemon has taken from its own clients and from daemons that stopped: recent events, and marks for the rest. */
export class Histories {
  bytes: number = 0;
  journal: Journal | undefined;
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
  private forgottenUntilMs: number = Number.NEGATIVE_INFINITY;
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
    return [...this.inherited.values(), this.horizon];
  }

  /** Returns false for a mark that it has already. */
  append(event: Entry): boolean {
    if (event.kind === Kind.Lost && !this.marksTaken.note(event, Cause.Dropped)) return false;
    const history = this.historyOf(event.stream.origin);
    history.append(event);
    this.journal?.append(event);
    this.bytes += event.costBytes;
    this.lastTaken = event.timing;
    if (this.bytes > this.limitBytes) this.makeRoom();
    return true;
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
  }

  /**
   * The marks and events that were taken from that uptime on, in the order of their arrival. `mayBeWanted` spares
   * reading runs of events in vain: it is asked about the last event of each.
   */
  select(uptimeMs: number, mayBeWanted: (last: Last) => boolean): Entry[] {
    const isDue = (last: Last): boolean => last.timing.arrivedAtMs - this.startedAtMs >= uptimeMs && mayBeWanted(last);
    const entries = [...this.marks.all()].filter(isDue).map(entryOf);
    for (const history of this.byOrigin.values()) for (const event of history.select(isDue)) entries.push(event);
    return entries.sort((a, b) => a.timing.arrivedAtMs - b.timing.arrivedAtMs || a.sequence - b.sequence);
  }

  /**
   * All that it has, for another daemon to keep. Marks and events with a position get a receipt: the cursor of a
   * subscriber with an area has not passed them, so nothing else would show that they were judged in their day.
   */
  *forHeir(): Generator<Entry> {
    for (const entry of this.select(0, () => true)) {
      const { kind, point, extras, sequence, timing } = entry;
      const receipt = this.milestoneAfter(timing.arrivedAtMs);
      if (extras?.receipt) yield entry;
      else if (kind === Kind.Lost) yield entryOf(markOf(entry, Cause.Dropped, receipt));
      else yield point ? renumbered(entry, sequence, { ...extras, receipt }) : entry;
    }
  }

  *timings(): Generator<Timing> {
    for (const history of this.byOrigin.values()) yield* history.timings();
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
    history.dropWhile(isOver, cause, ({ arrivedAtMs }) => this.milestoneAfter(arrivedAtMs));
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
