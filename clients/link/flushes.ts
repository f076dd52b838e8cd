import { Control } from '../../proto/delivery/backlog.js';
import type { EmesaryError } from '../../proto/errors.js';
import type { Connection } from '../../proto/link/connection.js';

interface Waiter {
  readonly number: number;
  readonly sinceMs: number;
  readonly done: (error: EmesaryError | undefined) => void;
}

/** The calls of `flush` that wait for the daemon's answer to a Sync. */
export class Flushes {
  private waiters: Waiter[] = [];
  private connection: Connection | undefined;
  private lastNumber: number = 0;
  private isOver: boolean = false;
  private lastSync: Control | undefined;
  /** A loss that no flush has reported yet. */
  private loss: EmesaryError | undefined;

  get isWaiting(): boolean {
    return this.waiters.length > 0;
  }

  add(nowMs: number, done: Waiter['done']): void {
    // A Sync that is still the last thing in the queue serves this call too.
    if (!this.isOver && !this.connection?.backlog.endsWith(this.lastSync)) this.sync();
    this.waiters.push({ number: this.lastNumber, sinceMs: nowMs, done });
  }

  /** Nothing is sent after this one, so it serves any later call too. */
  addLast(nowMs: number, done: Waiter['done']): void {
    this.add(nowMs, done);
    this.isOver = true;
  }

  attach(connection: Connection): void {
    this.connection = connection;
    if (this.isWaiting) this.sync();
  }

  detach(): void {
    this.connection = undefined;
  }

  handleSynced(number: number): void {
    this.settle((waiter) => waiter.number <= number, undefined);
  }

  /** The next flush to end rejects with it. */
  noteLoss(error: EmesaryError): void {
    this.loss ??= error;
  }

  failOlderThan(ms: number, error: EmesaryError): void {
    this.settle((waiter) => waiter.sinceMs < ms, error);
  }

  private sync(): void {
    this.lastSync = new Control({ sync: ++this.lastNumber });
    this.connection?.sendControl(this.lastSync);
  }

  private settle(isDue: (waiter: Waiter) => boolean, error: EmesaryError | undefined): void {
    const due = this.waiters.filter(isDue);
    if (due.length === 0) return;
    this.waiters = this.waiters.filter((waiter) => !isDue(waiter));
    const outcome = this.loss ?? error;
    this.loss = undefined;
    for (const { done } of due) done(outcome);
  }
}
