import { NameFilter } from './name-filter.js';

/** Clients choose type names, so only this many are counted one by one. */
const MAX_ROWS = 1000;
/** As long as the slowest usual scrape, so that a type's last counts are read before its row goes. */
const IDLE_MS = 60_000;

/** The counts of one type. A link may keep it for ever: while it is no row of the table, it passes its counts on. */
export class TypeCounters {
  readonly type: string;
  /** Notifications taken from this daemon's own clients. */
  received: number = 0;
  /** Notifications that other daemons passed on. */
  receivedFromPeers: number = 0;
  bytes: number = 0;
  /** Notifications since the type last had a subscriber. */
  unheard: number = 0;
  /** Some of the type's notifications may have come before this row was made. */
  isPartial: boolean = false;
  isRow: boolean = false;
  /** For how long `sent` has stood at `sentWhenAged`. */
  idleMs: number = 0;
  sentWhenAged: number = 0;
  private readonly table: TypeTable;
  private row: TypeCounters = this;

  constructor(type: string, table: TypeTable) {
    this.type = type;
    this.table = table;
  }

  get sent(): number {
    return this.received + this.receivedFromPeers;
  }

  countFromClient(bytes: number): void {
    const row = this.noteSent();
    row.received++;
    row.bytes += bytes;
  }

  countFromPeer(): void {
    this.noteSent().receivedFromPeers++;
  }

  /** Returns the row in which to count. */
  private noteSent(): TypeCounters {
    if (!this.row.isRow) this.row = this.table.rowFor(this.type);
    const { row } = this;
    row.unheard = this.table.isWanted(this.type) ? 0 : row.unheard + 1;
    return row;
  }
}

/**
 * Counts notifications by type, in a bounded number of rows. When they are all taken, an idle type gives way to
 * any other, and a type with no subscriber gives way to one that has some. Busy types never displace each other.
 */
export class TypeTable {
  readonly rows: Map<string, TypeCounters> = new Map();
  /** Notifications whose type had no row when they came. */
  readonly others: TypeCounters = new TypeCounters('', this);
  /** Whether a subscription names the type, here or on another daemon. Whoever reads the table sets it. */
  isWanted: (type: string) => boolean = (): boolean => true;
  /** The types of which some notifications are in no row. */
  private readonly uncounted: NameFilter = new NameFilter();
  private sentInDroppedRows: number = 0;
  /** Rows that may give way. Each list is made at most once between two calls of `age`, to keep a flood cheap. */
  private idle: TypeCounters[] = [];
  private unwanted: TypeCounters[] | undefined;

  get totalSent(): number {
    return [...this.rows.values()].reduce((total, { sent }) => total + sent, this.others.sent + this.sentInDroppedRows);
  }

  /** Whether the type may have been sent more often than its row says, or at all if it has no row. */
  isPartial(type: string): boolean {
    return this.rows.get(type)?.isPartial ?? this.uncounted.mayHave(type);
  }

  /** Returns `others` if no room can be made. */
  rowFor(type: string): TypeCounters {
    const known = this.rows.get(type);
    if (known) return known;
    if (this.rows.size >= MAX_ROWS && !this.makeRoomFor(type)) {
      this.uncounted.add(type);
      return this.others;
    }
    const row = new TypeCounters(type, this);
    row.isRow = true;
    row.isPartial = this.uncounted.mayHave(type);
    this.rows.set(type, row);
    return row;
  }

  /** Call it every few seconds. */
  age(elapsedMs: number): void {
    for (const row of this.rows.values()) {
      row.idleMs = row.sent === row.sentWhenAged ? row.idleMs + elapsedMs : 0;
      row.sentWhenAged = row.sent;
      // A subscriber that came later has had the retained values, and shows that the name is spelt right.
      if (row.unheard > 0 && this.isWanted(row.type)) row.unheard = 0;
    }
    this.idle = this.idlestLast().filter(({ idleMs }) => idleMs >= IDLE_MS);
    this.unwanted = undefined;
  }

  private makeRoomFor(type: string): boolean {
    if (this.dropOneOf(this.idle, (row) => row.sent === row.sentWhenAged)) return true;
    if (!this.isWanted(type)) return false;
    this.unwanted ??= this.idlestLast();
    return this.dropOneOf(this.unwanted, (row) => !this.isWanted(row.type));
  }

  private dropOneOf(candidates: TypeCounters[], mayGo: (row: TypeCounters) => boolean): boolean {
    for (let row = candidates.pop(); row; row = candidates.pop()) {
      if (!row.isRow || !mayGo(row)) continue;
      row.isRow = false;
      this.rows.delete(row.type);
      this.uncounted.add(row.type);
      this.sentInDroppedRows += row.sent;
      return true;
    }
    return false;
  }

  private idlestLast(): TypeCounters[] {
    return [...this.rows.values()].sort((a, b) => a.idleMs - b.idleMs);
  }
}
