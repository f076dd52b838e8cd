import { Queue } from '../../../proto/queue.js';

/** What may leave with nothing known of the path. The sockets on the way can usually hold it. */
const MIN_WINDOW_BYTES = 128 * 1024;
const MAX_WINDOW_BYTES = 4 * 1024 * 1024;
/** Longer than a round trip, so that a long path is filled, and well below any sensible `write_deadline`. */
const WINDOW_MS = 400;
/** Less than the least window, so a full window always has a question open. It also bounds how many are open. */
const ASK_EVERY_BYTES = MIN_WINDOW_BYTES / 4;

interface Question {
  readonly sentBytes: number;
  readonly unacknowledgedBytes: number;
  readonly atMs: number;
}

/** How much may be on its way to one daemon: about what its acknowledgements show it to take in `WINDOW_MS`. */
export class Window {
  private sizeBytes: number = MIN_WINDOW_BYTES;
  private sentBytes: number = 0;
  private askedBytes: number = 0;
  private acknowledgedBytes: number = 0;
  private readonly questions: Queue<Question> = new Queue();

  get roomBytes(): number {
    return this.sizeBytes - (this.sentBytes - this.acknowledgedBytes);
  }

  /** Forgets what is on its way. The count goes on, so that a late answer fits no new question. */
  reset(): void {
    this.sizeBytes = MIN_WINDOW_BYTES;
    this.askedBytes = this.acknowledgedBytes = this.sentBytes;
    while (this.questions.length > 0) this.questions.shift();
  }

  noteSent(bytes: number): void {
    this.sentBytes += bytes;
  }

  /** Returns the count that the other daemon is to acknowledge, if a question is due. */
  ask(nowMs: number): number | undefined {
    const { sentBytes } = this;
    if (sentBytes - this.askedBytes < ASK_EVERY_BYTES) return undefined;
    this.askedBytes = sentBytes;
    this.questions.push({ sentBytes, unacknowledgedBytes: sentBytes - this.acknowledgedBytes, atMs: nowMs });
    return sentBytes;
  }

  /** Answers come in order, since a lost one ends the epoch. */
  handleAck(bytes: number, nowMs: number): void {
    const question = this.questions.at(0);
    if (question?.sentBytes !== bytes) return;
    this.questions.shift();
    this.acknowledgedBytes = bytes;
    // It at most doubles, because a short burst may pass faster than the path can keep up.
    const tookMs = Math.max(WINDOW_MS / 2, nowMs - question.atMs);
    const carriedBytes = Math.floor((question.unacknowledgedBytes * WINDOW_MS) / tookMs);
    this.sizeBytes = Math.min(MAX_WINDOW_BYTES, Math.max(MIN_WINDOW_BYTES, carriedBytes));
  }
}
