import { EmesaryError, messageOf, quoted } from '../../../../proto/errors.js';
import { Queue } from '../../../../proto/queue.js';
import { RecentMap } from '../../../../proto/recent-map.js';
import type { NewJob, Stored } from '../../../store/groups/group-store.js';
import { groupFull } from '../../../store/groups/refusals.js';
import { receiptOf } from './api.js';
import type { Context } from './context.js';
import { Code, explain, Fault } from './fault.js';
import { hashOf } from './layout.js';
import { Room } from './room.js';
import type { Streams } from './streams.js';

/** From the oldest job that JetStream has yet to answer for. */
const WINDOW_JOBS = 1000;
const WINDOW_BYTES = 1024 * 1024;
const PENDING_SHARE_OF_MEMORY = 1 / 4;
/** What a job costs beside its record: in this process, and at most in a stream, apart from its subject. */
const MEMORY_OVERHEAD_BYTES = 400;
const STREAM_OVERHEAD_BYTES = 170;
/** Leaves room in a message for the job's id, and for a cause if it fails. */
const SPARE_PAYLOAD_BYTES = 1500;
const REST_MS = 200;
/** After this many answers that an id is known and its message is not stored, the job goes under another. */
const MAX_EMPTY_DUPLICATES = 10;
const REMEMBERED_SENDERS = 1000;

interface Pending {
  readonly job: NewJob;
  readonly done: Stored;
  readonly cameAtMs: number;
}

/** A job within the window. */
interface Flight extends Pending {
  readonly message: Uint8Array;
  /** The highest sequence that was known when it was first sent. */
  readonly afterSequence: number;
  id: string;
  state: 'unsent' | 'sent' | 'over';
  emptyDuplicateCount: number;
}

/**
 * Puts one group's jobs into its stream, many at a time. After a failure it sends nothing new until it has sent the
 * unconfirmed ones again. Later ones may be stored by then, so each names the one before it, for the Resequencer.
 */
export class Publisher {
  private readonly context: Context;
  private readonly name: string;
  private readonly streams: Streams;
  private readonly room: Room;
  private readonly waiting: Queue<Pending> = new Queue();
  private readonly window: Queue<Flight> = new Queue();
  private windowBytes: number = 0;
  /** Each sender's last job within the window. */
  private readonly lastFlights: Map<string, Flight> = new Map();
  private readonly hashes: RecentMap<string, string> = new RecentMap(REMEMBERED_SENDERS);
  /** When it has rested after a failure, it probes with a single job. */
  private state: 'flowing' | 'measuring' | 'resting' | 'probing' | EmesaryError = 'flowing';
  private sentCount: number = 0;
  private lastSequence: number = 0;
  private unnumberedCount: number = 0;
  private answeredAtMs: number = 0;
  private failure: { cause: string; atMs: number } | undefined;
  private isDue: boolean = false;

  constructor(context: Context, name: string, streams: Streams) {
    this.context = context;
    this.name = name;
    this.streams = streams;
    this.room = new Room(context);
  }

  add(job: NewJob, done: Stored): void {
    const { context, state } = this;
    const { memoryBytes } = context.limits;
    if (state instanceof EmesaryError) done(state);
    else if (context.pendingBytes > memoryBytes * PENDING_SHARE_OF_MEMORY) {
      const why = this.failure?.cause ?? 'it is sent more than it can store';
      done(this.unstored(`a quarter of the daemon's limit memoryBytes, ${memoryBytes}, waits for JetStream: ${why}`));
    } else {
      context.pendingBytes += job.record.length + MEMORY_OVERHEAD_BYTES;
      this.waiting.push({ job, done, cameAtMs: context.runtime.now() });
      this.wake();
    }
  }

  tick(nowMs: number): void {
    const { window, waiting, failure } = this;
    if (window.length + waiting.length === 0) return;
    const { lifetimeMs } = this.context.limits;
    const isLate = (job: Pending): boolean => nowMs - Math.max(job.cameAtMs, this.answeredAtMs) >= lifetimeMs;
    const oldest = window.at(0) ?? waiting.at(0);
    if (oldest && isLate(oldest))
      this.giveUp(isLate, this.unstored(`${failure?.cause ?? 'JetStream did not answer'}, for ${lifetimeMs} ms`));
    if (this.state !== 'resting' || this.sentCount > 0 || nowMs - (failure?.atMs ?? 0) < REST_MS) return;
    const first = window.at(0);
    this.state = first ? 'probing' : 'flowing';
    if (first) this.send(first);
    else this.wake();
  }

  /** Fails all that waits, and all that comes later. */
  stop(cause: string): void {
    this.state = this.errorOf(cause);
    this.giveUp(() => true, this.state);
  }

  private wake(): void {
    if (this.isDue) return;
    this.isDue = true;
    queueMicrotask(() => {
      this.isDue = false;
      this.sendWaiting();
    });
  }

  private sendWaiting(): void {
    const { waiting, window, context } = this;
    const overheadBytes = STREAM_OVERHEAD_BYTES + this.streams.places.subject.length;
    while (this.state === 'flowing' && window.length < WINDOW_JOBS && this.windowBytes < WINDOW_BYTES) {
      const next = waiting.at(0);
      if (!next) return;
      const bytes = next.job.record.length;
      const tooLarge = this.sizeFault(bytes);
      const verdict = tooLarge ?? this.room.take(bytes + overheadBytes, next.cameAtMs);
      if (verdict === 'unknown') {
        if (window.length === 0) this.measure();
        return;
      }
      waiting.shift();
      if (verdict === 'taken') this.send(this.admit(next));
      else this.end(next, tooLarge ?? groupFull(this.name, 'groupBytes', context.limits.groupBytes));
    }
  }

  private sizeFault(bytes: number): EmesaryError | undefined {
    const limitBytes = this.context.line.wire?.maxPayloadBytes ?? Number.POSITIVE_INFINITY;
    if (bytes + SPARE_PAYLOAD_BYTES <= limitBytes) return undefined;
    return this.errorOf(
      `the server's max_payload is ${limitBytes}; raise it to ${bytes + SPARE_PAYLOAD_BYTES} or more`,
    );
  }

  private measure(): void {
    const lookedAtMs = this.context.runtime.now();
    this.state = 'measuring';
    this.streams.measure().then(
      (fill) => {
        if (this.state !== 'measuring') return;
        this.room.renew(fill, lookedAtMs);
        this.lastSequence = fill.jobs.last_seq;
        this.failure = undefined;
        this.state = 'flowing';
        this.sendWaiting();
      },
      (thrown: unknown) => this.rest(thrown),
    );
  }

  private admit({ job, done, cameAtMs }: Pending): Flight {
    const { number, record } = job;
    const sender = number === 0 ? '' : this.hashOf(job.sender);
    const before = this.lastFlights.get(job.sender);
    const flight: Flight = {
      job,
      done,
      cameAtMs,
      message: this.streams.encode({
        job: record,
        sender,
        number,
        follows: before?.job.number,
        followsAfter: before?.afterSequence,
      }),
      afterSequence: this.lastSequence,
      id: number === 0 ? `${this.context.daemonId}-${++this.unnumberedCount}` : `${sender}.${number}`,
      state: 'unsent',
      emptyDuplicateCount: 0,
    };
    if (number !== 0) this.lastFlights.set(job.sender, flight);
    this.window.push(flight);
    this.windowBytes += flight.message.length;
    return flight;
  }

  private hashOf(sender: string): string {
    let hash = this.hashes.get(sender);
    if (hash === undefined) {
      hash = hashOf(sender, 20);
      this.hashes.set(sender, hash);
    }
    return hash;
  }

  private send(flight: Flight): void {
    const tooLarge = this.sizeFault(flight.job.record.length);
    if (tooLarge) {
      this.land(flight, tooLarge);
      if (this.state === 'probing') this.state = 'resting';
      return;
    }
    flight.state = 'sent';
    this.sentCount++;
    this.context.line.request(this.streams.places.subject, flight.message, flight, (answer) => {
      this.sentCount--;
      this.handleReceipt(flight, receiptOf(answer));
    });
  }

  private handleReceipt(flight: Flight, receipt: number | Fault): void {
    if (receipt instanceof Fault && (receipt.kind === 'unavailable' || receipt.kind === 'absent')) {
      if (flight.state === 'sent') flight.state = 'unsent';
      if (receipt.code === Code.DuplicateInProgress && ++flight.emptyDuplicateCount % MAX_EMPTY_DUPLICATES === 0)
        flight.id += '+';
      this.rest(receipt);
      return;
    }
    if (receipt instanceof Fault) this.land(flight, this.unstored(explain(receipt).message));
    else {
      this.lastSequence = Math.max(this.lastSequence, receipt);
      this.land(flight, undefined);
    }
    this.answeredAtMs = this.context.runtime.now();
    if (this.state === 'probing') {
      this.state = 'flowing';
      this.failure = undefined;
      for (const unsent of [...this.window]) if (unsent.state === 'unsent') this.send(unsent);
    }
    this.wake();
  }

  private rest(thrown: unknown): void {
    if (this.state instanceof EmesaryError) return;
    this.state = 'resting';
    this.failure = { cause: messageOf(thrown), atMs: this.context.runtime.now() };
    if (thrown instanceof Fault && thrown.kind === 'forbidden')
      this.giveUp(() => true, this.unstored(explain(thrown).message));
    else this.context.handleDoubt();
  }

  private land(flight: Flight, error: EmesaryError | undefined): void {
    const { window, lastFlights } = this;
    if (flight.state === 'over') return;
    flight.state = 'over';
    for (let first = window.at(0); first?.state === 'over'; first = window.at(0)) {
      window.shift();
      this.windowBytes -= first.message.length;
      if (lastFlights.get(first.job.sender) === first) lastFlights.delete(first.job.sender);
    }
    this.end(flight, error);
  }

  private giveUp(isLate: (job: Pending) => boolean, error: EmesaryError): void {
    const { window, waiting } = this;
    for (let first = window.at(0); first && isLate(first); first = window.at(0)) this.land(first, error);
    for (let first = waiting.at(0); first && isLate(first); first = waiting.at(0)) {
      waiting.shift();
      this.end(first, error);
    }
  }

  private end({ job, done }: Pending, error: EmesaryError | undefined): void {
    this.context.pendingBytes -= job.record.length + MEMORY_OVERHEAD_BYTES;
    done(error);
  }

  /** For a cause that the operator has to know of too. */
  private unstored(cause: string): EmesaryError {
    const error = this.errorOf(cause);
    this.context.report(error.message);
    return error;
  }

  private errorOf(cause: string): EmesaryError {
    return new EmesaryError('STORE_FAILED', `the group ${quoted(this.name)} could not store a notification: ${cause}`);
  }
}
