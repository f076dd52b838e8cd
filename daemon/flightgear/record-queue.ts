import type { BridgeRecord } from './wire/records.js';

export interface Waiting extends Omit<BridgeRecord, 'sequence'> {
  /** The sender, type and ident. */
  key: string;
  distinct: boolean;
  queuedAtMs: number;
}

/** Records that wait for room in a bridge string, oldest first. */
export class RecordQueue {
  private readonly records: Set<Waiting> = new Set();
  /** By key: the distinct record that nothing else of its key has followed. */
  private readonly replaceable: Map<string, Waiting> = new Map();

  get length(): number {
    return this.records.size;
  }

  get first(): Waiting | undefined {
    return this.records.values().next().value;
  }

  /** A newer value takes the older one's place, so that busy objects cannot starve the others. */
  replace(record: Waiting): boolean {
    const older = record.distinct ? this.replaceable.get(record.key) : undefined;
    if (older) older.body = record.body;
    return older !== undefined;
  }

  push(record: Waiting): void {
    this.records.add(record);
    if (record.distinct) this.replaceable.set(record.key, record);
    else this.replaceable.delete(record.key);
  }

  remove(record: Waiting): void {
    this.records.delete(record);
    if (this.replaceable.get(record.key) === record) this.replaceable.delete(record.key);
  }

  /** Returns how many were dropped. Distinct values stay: they hold until they are replaced. */
  expire(beforeMs: number): number {
    const { length } = this;
    for (const record of this.records) {
      if (record.queuedAtMs >= beforeMs) break;
      if (!record.distinct) this.remove(record);
    }
    return length - this.length;
  }
}
