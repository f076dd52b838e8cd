import { Queue } from '../../../proto/queue.js';

/** Written and not yet confirmed by the server. A ping or a subscription waits behind no more than this. */
const WINDOW_BYTES = 1024 * 1024;
const CONFIRM_EVERY_BYTES = WINDOW_BYTES / 4;

export interface Outlet {
  publish(subject: string, message: Uint8Array): void;
  /** Calls back once the server has all that was published. */
  flush(done: () => void): void;
}

/** Keeps messages, in order, until the server has taken the earlier ones. */
export class Pacer implements Outlet {
  waitingBytes: number = 0;
  private readonly outlet: Outlet;
  /** Messages, and the callbacks of the flushes between them. */
  private readonly waiting: Queue<{ subject: string; message: Uint8Array } | (() => void)> = new Queue();
  private writtenBytes: number = 0;
  private askedBytes: number = 0;
  private confirmedBytes: number = 0;

  constructor(outlet: Outlet) {
    this.outlet = outlet;
  }

  publish(subject: string, message: Uint8Array): void {
    if (this.waiting.length === 0 && this.hasRoom()) this.write(subject, message);
    else {
      this.waiting.push({ subject, message });
      this.waitingBytes += message.length;
    }
  }

  flush(done: () => void): void {
    if (this.waiting.length === 0) this.outlet.flush(done);
    else this.waiting.push(done);
  }

  private hasRoom(): boolean {
    return this.writtenBytes - this.confirmedBytes < WINDOW_BYTES;
  }

  private write(subject: string, message: Uint8Array): void {
    this.outlet.publish(subject, message);
    this.writtenBytes += message.length;
    const { writtenBytes } = this;
    if (writtenBytes - this.askedBytes < CONFIRM_EVERY_BYTES) return;
    this.askedBytes = writtenBytes;
    this.outlet.flush(() => {
      this.confirmedBytes = writtenBytes;
      this.writeWaiting();
    });
  }

  private writeWaiting(): void {
    while (this.hasRoom()) {
      const next = this.waiting.shift();
      if (!next) return;
      if (typeof next === 'function') this.outlet.flush(next);
      else {
        this.waitingBytes -= next.message.length;
        this.write(next.subject, next.message);
      }
    }
  }
}
