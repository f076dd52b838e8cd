import { entryOf, type Mark, Marks } from '../../../proto/delivery/marks.js';
import { StoredCustody } from '../../../proto/generated/store.js';
import { Cause, type Entry } from '../../../proto/wire/entry.js';
import type { Commits } from '../commits.js';
import { type Histories, MAX_MARKS } from '../histories.js';
import { rowsOf } from '../shelf.js';
import type { Timeline } from './timeline.js';

const MARKS_TABLE = 'marks';
const CUSTODY_TABLE = 'custody';
/** Other daemons are told of these. This daemon's own subscribers may come from any run that the folder remembers. */
const ANNOUNCED_RUNS = 32;

/** The part of the journal that speaks for the events which it does not have: marks, and horizons beyond those. */
export class ShelvedMarks {
  private readonly commits: Commits;
  private readonly histories: Histories;
  private readonly timeline: Timeline;
  /** For events that the history has, and a later run will lack. */
  private readonly unstored: Marks = new Marks(MAX_MARKS);
  /** The key of each. A mark that changes is a new object. */
  private written: Map<Mark, number> = new Map();
  /** Those of the run before, which the first save replaces. */
  private loadedKeys: number[] = [];
  private nextKey: number = 1;
  private writtenCustody: Uint8Array | undefined;

  constructor(commits: Commits, histories: Histories, timeline: Timeline) {
    this.commits = commits;
    this.histories = histories;
    this.timeline = timeline;
  }

  load(): void {
    const { commits, histories, timeline } = this;
    for (const horizon of timeline.earlierRuns.latest(ANNOUNCED_RUNS)) histories.inherit(horizon);
    this.writtenCustody = commits.shelf.get(CUSTODY_TABLE, 1);
    if (this.writtenCustody) {
      const { horizons, forgottenUntilMs } = StoredCustody.decode(this.writtenCustody);
      for (const horizon of horizons) histories.inherit({ ...horizon, atMs: horizon.atMs - timeline.offsetMs });
      histories.forgottenUntilMs = forgottenUntilMs - timeline.offsetMs;
    }
    for (const [key, record] of rowsOf(commits.shelf, MARKS_TABLE)) {
      for (const mark of timeline.decode(record)) histories.restoreMark(mark);
      this.loadedKeys.push(key);
      this.nextKey = key + 1;
    }
  }

  noteUnstored(event: Entry): void {
    this.unstored.note(event, Cause.Refused, this.histories.receiptFor(event.timing));
  }

  /** Owes what has changed. Returns whether anything has. */
  save(): boolean {
    const { commits, written: earlier, nextKey } = this;
    this.written = new Map();
    for (const mark of [...this.histories.allMarks(), ...this.unstored.all()]) {
      const key = earlier.get(mark) ?? this.nextKey++;
      if (!earlier.delete(mark)) commits.owe(MARKS_TABLE, key, this.timeline.encode([entryOf(mark)]));
      this.written.set(mark, key);
    }
    const goneKeys = [...earlier.values(), ...this.loadedKeys];
    for (const key of goneKeys) commits.owe(MARKS_TABLE, key, undefined);
    this.loadedKeys = [];
    return this.saveCustody() || goneKeys.length > 0 || this.nextKey > nextKey;
  }

  private saveCustody(): boolean {
    const { inherited, forgottenUntilMs } = this.histories;
    const { earlierRuns, offsetMs } = this.timeline;
    const horizons = [...inherited.values()]
      .filter(({ daemonId }) => !earlierRuns.handedOn(daemonId))
      .map((horizon) => ({ ...horizon, atMs: horizon.atMs + offsetMs }));
    const record = StoredCustody.encode({ horizons, forgottenUntilMs: forgottenUntilMs + offsetMs });
    if (this.writtenCustody && Buffer.compare(record, this.writtenCustody) === 0) return false;
    this.writtenCustody = record.slice();
    this.commits.owe(CUSTODY_TABLE, 1, record);
    return true;
  }
}
