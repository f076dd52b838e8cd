import type { StoredJob } from '../../../../proto/generated/store.js';
import { type Context, pause } from './context.js';
import { explain, Fault } from './fault.js';
import type { Delivery } from './puller.js';
import type { Streams } from './streams.js';

const RETRY_MS = 250;
const TRIES_PER_ID = 20;
const ACK = Buffer.from('+ACK');
const IN_PROGRESS = Buffer.from('+WPI');

/** A job that this daemon answers for. */
export interface Held {
  readonly ticket: number;
  attempt: number;
  /** Unset for a job that a member has brought from elsewhere, until it has been looked up. */
  delivery: Delivery | undefined;
  stored: StoredJob | undefined;
  /** The epoch of the line in which the ticket was known to name this job. */
  epoch: number;
  /** The ticket has turned out to name another job now. */
  isStale: boolean;
  /** The job's note: how many of its deliveries were no attempt. */
  uncounted: number;
  state: 'counting' | 'ready' | 'out' | 'returning' | 'settling' | 'gone';
}

/** Tells JetStream how attempts have ended. What has to be stored is tried until it is, or the group is gone. */
export class Settler {
  /** Outcomes that JetStream has yet to confirm. */
  openCount: number = 0;
  private readonly context: Context;
  private readonly streams: Streams;
  private finished: { held: Held; reply: string; done: () => void }[] = [];
  private isStopped: boolean = false;

  constructor(context: Context, streams: Streams) {
    this.context = context;
    this.streams = streams;
  }

  keepOut({ ticket, delivery }: Held): void {
    this.context.line.wire?.send(delivery?.reply ?? this.replyFor(ticket, 1), IN_PROGRESS);
  }

  finish(held: Held, done: () => void): void {
    const { delivery } = held;
    if (!delivery || held.isStale || held.epoch !== this.context.line.epoch)
      this.run(() => this.acknowledge(held), done);
    else {
      this.openCount++;
      if (this.finished.push({ held, reply: delivery.reply, done }) === 1) queueMicrotask(() => this.sendFinished());
    }
  }

  /** The original is acknowledged only once the side stream has its copy. */
  fail(held: Held, cause: string, done: () => void): void {
    const failedAtMs = Date.now();
    let tryCount = 0;
    let isKept = false;
    this.run(async () => {
      const delivery = await this.identify(held);
      if (!delivery || !held.stored) return;
      // A cluster may remember the id of a message that it never stored, so the id changes in the end.
      const id = `${held.ticket}.${delivery.storedAtNs}.${Math.floor(tryCount++ / TRIES_PER_ID)}`;
      if (!isKept) await this.streams.keepFailed({ ...held.stored, cause, failedAtMs }, id);
      isKept = true;
      await this.acknowledge(held);
    }, done);
  }

  /**
   * Has them given out again, in this order. `attemptsOf` says how many of a job's attempts count. `letGo` is called
   * just before, since they may come straight back.
   */
  giveBack(
    jobs: readonly Held[],
    attemptsOf: (held: Held) => number,
    delayMs: number,
    letGo: () => void,
    done: () => void,
  ): void {
    const { line } = this.context;
    const nak = delayMs > 0 ? `-NAK {"delay":${Math.round(delayMs * 1_000_000)}}` : '-NAK';
    this.run(async () => {
      const replies = await Promise.all(jobs.map((held) => this.recount(held, attemptsOf(held))));
      letGo();
      // Only once, or it could end someone else's attempt. If it is lost, the job comes again after its silence.
      await Promise.allSettled(replies.flatMap((reply) => (reply === undefined ? [] : line.ask(reply, nak))));
    }, done);
  }

  /** For a job that JetStream has delivered before. */
  count(held: Held, done: () => void): void {
    this.run(async () => {
      held.uncounted = await this.streams.readNote(held.ticket);
      held.attempt = Math.max(1, (held.delivery?.count ?? 1) - held.uncounted);
    }, done);
  }

  stop(): void {
    this.isStopped = true;
  }

  /** The consumer takes acknowledgements in order, so the answer to the last speaks for all. */
  private sendFinished(): void {
    const { line } = this.context;
    const { finished } = this;
    const last = finished.at(-1);
    this.finished = [];
    if (!last) return;
    for (const one of finished) if (one !== last) line.wire?.send(one.reply, ACK);
    line.request(last.reply, ACK, {}, (answer) => {
      this.openCount -= finished.length;
      for (const { held, done } of finished) {
        if (answer instanceof Fault) this.run(() => this.acknowledge(held), done);
        else done();
      }
    });
  }

  private async acknowledge(held: Held): Promise<void> {
    const delivery = await this.identify(held);
    if (delivery) await this.context.line.ask(delivery.reply, ACK);
  }

  /** Returns the subject on which to give it back. */
  private async recount(held: Held, attempts: number): Promise<string | undefined> {
    const delivery = await this.identify(held);
    if (!delivery) return undefined;
    const uncounted = Math.max(0, delivery.count - attempts);
    try {
      if (uncounted !== held.uncounted) await this.streams.writeNote(held.ticket, uncounted);
    } catch (thrown) {
      // A full server refuses the note, and only working off its jobs makes room. Without it an attempt is miscounted.
      if (!(thrown instanceof Fault) || thrown.kind === 'unavailable' || thrown.kind === 'absent') throw thrown;
    }
    held.uncounted = uncounted;
    return delivery.reply;
  }

  /**
   * Returns nothing unless the ticket still names a job that was given out. JetStream would remove whatever has that
   * sequence, and a server that has lost its last writes uses their sequences again.
   */
  private async identify(held: Held): Promise<Delivery | undefined> {
    const { streams } = this;
    const { api, line } = this.context;
    const { ticket, delivery } = held;
    const { epoch } = line;
    if (held.isStale) return undefined;
    if (delivery && held.epoch === epoch) return delivery;
    const message = await api.getMessage(streams.places.stream, { seq: ticket });
    if (!message || (delivery && delivery.storedAtNs !== message.storedAtNs)) return undefined;
    if (!delivery) {
      const [{ delivered }, uncounted] = await Promise.all([streams.needConsumer(), streams.readNote(ticket)]);
      if (held.isStale || ticket > delivered.stream_seq) return undefined;
      const reply = this.replyFor(ticket, delivered.consumer_seq);
      held.delivery = { reply, count: held.attempt + uncounted, sequence: ticket, storedAtNs: message.storedAtNs };
      held.uncounted = uncounted;
      held.stored = streams.decode(message.data)?.stored;
    }
    held.epoch = epoch;
    return held.delivery;
  }

  /** The server finds a job by its sequence in the stream. That in the consumer only has to be a recent one. */
  private replyFor(ticket: number, consumerSequence: number): string {
    const { stream, consumer } = this.streams.places;
    return `$JS.ACK.${stream}.${consumer}.1.${ticket}.${consumerSequence}.0.0`;
  }

  private run(work: () => Promise<void>, done: () => void): void {
    this.openCount++;
    void this.persist(work).then(() => {
      this.openCount--;
      if (!this.isStopped) done();
    });
  }

  private async persist(work: () => Promise<void>): Promise<void> {
    const { context } = this;
    while (!this.isStopped) {
      try {
        return await work();
      } catch (thrown) {
        if (thrown instanceof Fault && (thrown.kind === 'unavailable' || thrown.kind === 'absent'))
          context.handleDoubt();
        else context.report(explain(thrown).message);
      }
      await pause(context.runtime, RETRY_MS);
    }
  }
}
