import type { EmesaryError } from '../../../proto/errors.js';
import { Queue } from '../../../proto/queue.js';
import type { Entry } from '../../../proto/wire/entry.js';
import type { Stream } from '../../../proto/wire/stream.js';
import type { Commits } from '../commits.js';
import type { Stored } from '../groups/group-store.js';
import type { Histories, Journal } from '../histories.js';
import { rowsOf } from '../shelf.js';
import { ShelvedMarks } from './shelved-marks.js';
import { type Run, Timeline } from './timeline.js';

const EVENTS_TABLE = 'events';
/** LMDB needs one stretch of free pages for a record, and a long stretch is hard to find again. */
const RECORD_BYTES = 32 * 1024;
/** A flood does not wait for the next second to have its old records deleted. */
const SWEEP_BYTES = 4 * 1024 * 1024;
const NO_ENTRIES: Entry[] = [];

/** One record: what an origin sent between two commits. */
interface Piece {
  readonly key: number;
  /** Until it is stored. */
  entries: Entry[];
  /** The cost of those of its events that the history still has. */
  keptBytes: number;
  state: 'open' | 'full' | 'stored' | 'failed';
}

/**
 * Keeps the histories on a shelf. An event is in the same commit as its jobs. Records are kept by origin, as the histories
 * are, and one is deleted in the commit that has the marks for its events.
 */
export class ShelvedJournal implements Journal {
  private readonly commits: Commits;
  private readonly histories: Histories;
  private readonly timeline: Timeline;
  private readonly marks: ShelvedMarks;
  /** Those of which the history has anything, oldest first. */
  private readonly byOrigin: Map<string, Queue<Piece>> = new Map();
  /** Those for the next commit. */
  private gathered: Piece[] | undefined;
  private nextKey: number = 1;
  private spentKeys: number[] = [];
  private trimmedBytes: number = 0;
  private state: 'loading' | 'idle' | 'sweeping' = 'loading';

  /** Restores into `histories` what earlier runs have left, and keeps a copy of them from then on. */
  constructor(commits: Commits, histories: Histories, run: Run) {
    this.commits = commits;
    this.histories = histories;
    this.timeline = new Timeline(commits, run);
    this.marks = new ShelvedMarks(commits, histories, this.timeline);
    histories.earlierRuns = this.timeline.earlierRuns;
    histories.journal = this;
    this.marks.load();
    this.loadEvents();
    this.state = 'idle';
    this.timeline.note();
  }

  append(event: Entry): void {
    const { commits } = this;
    const pieces = this.piecesOf(event.stream.origin);
    const isRefused = commits.backlogFault !== undefined;
    let piece = pieces.length > 0 ? pieces.at(pieces.length - 1) : undefined;
    if (piece?.state !== (isRefused ? 'failed' : 'open')) {
      piece = { key: this.nextKey++, entries: [], keptBytes: 0, state: isRefused ? 'failed' : 'open' };
      pieces.push(piece);
      if (!isRefused) this.gather().push(piece);
    }
    piece.keptBytes += event.costBytes;
    if (isRefused) {
      this.marks.noteUnstored(event);
      return;
    }
    piece.entries.push(event);
    commits.hold(event.size);
    if (piece.keptBytes >= RECORD_BYTES) piece.state = 'full';
  }

  whenStored(done: Stored): void {
    const fault = this.commits.backlogFault;
    if (fault) done(fault);
    else this.commits.whenTried(done);
  }

  handleTrimmed(origin: string, costBytes: number): void {
    const pieces = this.piecesOf(origin);
    let restBytes = costBytes;
    for (let piece = pieces.at(0); piece && restBytes > 0; piece = pieces.at(0)) {
      const bytes = Math.min(restBytes, piece.keptBytes);
      restBytes -= bytes;
      piece.keptBytes -= bytes;
      if (piece.keptBytes > 0) break;
      pieces.shift();
      if (piece.state === 'stored') this.spentKeys.push(piece.key);
    }
    if (pieces.length === 0) this.byOrigin.delete(origin);
    this.trimmedBytes += costBytes;
    if (this.trimmedBytes >= SWEEP_BYTES) this.tidy();
  }

  tidy(): void {
    // One at a time, or they would pile up while the disk fails.
    if (this.state === 'idle') this.sweep();
  }

  /** Calls back once all that is left to write is owed. */
  finish(done: () => void): void {
    this.commits.whenTried(() => {
      this.sweep();
      done();
    });
  }

  private sweep(): void {
    const { commits, spentKeys } = this;
    this.spentKeys = [];
    this.trimmedBytes = 0;
    for (const key of spentKeys) commits.owe(EVENTS_TABLE, key, undefined);
    // While there are events, the time that passes is news too. An idle daemon writes nothing.
    if (!this.marks.save() && spentKeys.length === 0 && this.byOrigin.size === 0) return;
    this.timeline.note();
    this.state = 'sweeping';
    commits.whenPaid(() => {
      this.state = 'idle';
    });
  }

  private piecesOf(origin: string): Queue<Piece> {
    let pieces = this.byOrigin.get(origin);
    if (!pieces) {
      pieces = new Queue();
      this.byOrigin.set(origin, pieces);
    }
    return pieces;
  }

  private gather(): Piece[] {
    if (this.gathered) return this.gathered;
    const pieces: Piece[] = [];
    this.gathered = pieces;
    this.commits.beforeCommit(() => this.offer(pieces));
    this.commits.whenTried((error) => this.settle(pieces, error));
    return pieces;
  }

  private offer(pieces: readonly Piece[]): void {
    this.gathered = undefined;
    for (const piece of pieces) {
      piece.state = 'full';
      this.commits.offer(EVENTS_TABLE, piece.key, this.timeline.encode(piece.entries));
    }
    this.timeline.note();
  }

  private settle(pieces: readonly Piece[], error: EmesaryError | undefined): void {
    if (this.gathered === pieces) this.gathered = undefined;
    for (const piece of pieces) {
      if (error) for (const event of piece.entries) this.marks.noteUnstored(event);
      else if (piece.keptBytes === 0) this.spentKeys.push(piece.key);
      piece.state = error ? 'failed' : 'stored';
      piece.entries = NO_ENTRIES;
    }
  }

  private loadEvents(): void {
    // Shared, or each record would keep its own.
    const streams = new Map<string, Stream>();
    for (const [key, record] of rowsOf(this.commits.shelf, EVENTS_TABLE)) {
      const events = this.timeline.decode(record);
      const keptBytes = events.reduce((sum, { costBytes }) => sum + costBytes, 0);
      if (events[0])
        this.piecesOf(events[0].stream.origin).push({ key, entries: NO_ENTRIES, keptBytes, state: 'stored' });
      for (const event of events) {
        const stream = streams.get(event.stream.id);
        if (stream) event.stream = stream;
        else streams.set(event.stream.id, event.stream);
        this.histories.restore(event);
      }
      this.nextKey = key + 1;
    }
  }
}
