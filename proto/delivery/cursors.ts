import { RecentMap } from '../recent-map.js';
import { type Entry, Kind, type Reference, type Timing } from '../wire/entry.js';
import type { wire } from '../wire/messages.js';

const MAX_ORIGINS = 20_000;
const NEVER = { arrivedAtMs: Number.NEGATIVE_INFINITY };

interface Cursor {
  origin: string;
  sequence: number;
  moved: Pick<Timing, 'arrivedAtMs'>;
}

/**
 * The last event seen of each origin. Every path carries an origin's events whole and in order, so one
 * number for each is enough to drop what comes again, by whichever path.
 */
export class Cursors {
  private readonly byOrigin: RecentMap<string, Cursor> = new RecentMap(MAX_ORIGINS);
  /** Events come in runs from one origin. */
  private last: Cursor | undefined;

  /**
   * Returns false for an event that was seen before. A mark moves no cursor: it speaks for one stream, and
   * earlier events of its origin's other streams may yet come.
   */
  advance(event: Entry): boolean {
    const cursor = this.find(event.stream.origin);
    if (event.sequence <= cursor.sequence) return false;
    if (event.kind === Kind.Lost) return true;
    cursor.sequence = event.sequence;
    if (cursor.moved !== event.timing) cursor.moved = event.timing;
    return true;
  }

  sequenceOf(origin: string): number {
    return this.byOrigin.get(origin)?.sequence ?? 0;
  }

  load(references: readonly wire.Reference[], nowMs: number): void {
    const moved = { arrivedAtMs: nowMs };
    for (const { origin, sequence } of references) {
      const cursor = this.find(origin);
      cursor.sequence = Math.max(cursor.sequence, sequence);
      cursor.moved = moved;
    }
  }

  /** Those that moved since `ms`, as many as fit a control item. */
  list(ms: number = Number.NEGATIVE_INFINITY): Reference[] {
    const moved = [...this.byOrigin.entries()].filter(
      ([, cursor]) => cursor.sequence > 0 && cursor.moved.arrivedAtMs >= ms,
    );
    return moved.slice(0, MAX_ORIGINS).map(([origin, { sequence }]) => ({ origin, sequence }));
  }

  /** Forgets the origins that were not heard since the call before the last. */
  age(): void {
    this.byOrigin.age();
    this.last = undefined;
  }

  private find(origin: string): Cursor {
    if (this.last?.origin === origin) return this.last;
    let cursor = this.byOrigin.get(origin);
    if (!cursor) {
      cursor = { origin, sequence: 0, moved: NEVER };
      this.byOrigin.set(origin, cursor);
    }
    this.last = cursor;
    return cursor;
  }
}
