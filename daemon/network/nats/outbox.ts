import { Backlog } from '../../../proto/delivery/backlog.js';
import { pack } from './pack.js';
import { Window } from './window.js';

/** The way to one daemon. */
export interface Addressee {
  /** With `continues`, more of that frame follows. */
  publish(content: Uint8Array, continues: boolean): void;
  askForAck(sentBytes: number): void;
}

/** What is for one daemon alone. It leaves no faster than that daemon takes it, or the server would hang up on it. */
export class Outbox {
  readonly backlog: Backlog = new Backlog();
  /**
   * 'paced' lasts from when a window has not sufficed until nothing waits. Meanwhile the daemon has no part in the
   * posts that others share: its live entries and heartbeats queue here, behind its replay.
   */
  state: 'sharing' | 'paced' = 'sharing';
  /** Unset for a daemon of the first release, which never acknowledges. */
  private readonly window: Window | undefined;
  /** What the window had no room for, of the last frame. */
  private rest: Uint8Array | undefined;

  constructor(isAcknowledged: boolean) {
    this.window = isAcknowledged ? new Window() : undefined;
  }

  get isDue(): boolean {
    return this.state === 'sharing' ? this.backlog.length > 0 : this.roomBytes > 0;
  }

  handleAck(bytes: number, nowMs: number): void {
    this.window?.handleAck(bytes, nowMs);
  }

  /** Publishes what the window has room for. No shared post may be waiting, since the state may change. */
  publishDue(addressee: Addressee, nowMs: number): void {
    // Small replays need no acknowledgement: a daemon asks for the next only when it has had the last.
    if (this.state === 'sharing') this.window?.reset();
    while (this.hasContent() && this.roomBytes > 0) {
      this.publishNext(addressee, this.roomBytes, nowMs);
      if (this.state === 'paced') this.ask(addressee, nowMs);
    }
    this.state = this.hasContent() ? 'paced' : 'sharing';
    if (this.state === 'paced') this.ask(addressee, nowMs);
  }

  /** For a daemon that is stopping, and cannot wait. No shared post may be waiting. */
  publishAll(addressee: Addressee, nowMs: number): void {
    while (this.hasContent()) this.publishNext(addressee, Number.POSITIVE_INFINITY, nowMs);
    this.state = 'sharing';
  }

  private get roomBytes(): number {
    return this.window?.roomBytes ?? Number.POSITIVE_INFINITY;
  }

  private hasContent(): boolean {
    return this.rest !== undefined || this.backlog.peek() !== undefined;
  }

  private publishNext(addressee: Addressee, maxBytes: number, nowMs: number): void {
    const frame = this.rest ?? pack(this.backlog, () => true, nowMs);
    const bytes = Math.min(frame.length, maxBytes);
    this.rest = bytes < frame.length ? frame.subarray(bytes) : undefined;
    this.window?.noteSent(bytes);
    addressee.publish(frame.subarray(0, bytes), this.rest !== undefined);
  }

  private ask(addressee: Addressee, nowMs: number): void {
    const sentBytes = this.window?.ask(nowMs);
    if (sentBytes !== undefined) addressee.askForAck(sentBytes);
  }
}
