import type { Msg } from '@nats-io/transport-node';
import type { Context } from './context.js';
import { explain, isPassing } from './fault.js';
import { TICK_MS, type Wire } from './line.js';
import type { Streams } from './streams.js';

const MAX_PULLS = 4;
const MAX_PULL_JOBS = 1000;
const MIN_PULL_BYTES = 4 * 1024 * 1024;
/** A pull cannot be called off without losing what is on its way, so it is short. While nothing comes, it grows. */
const SHORTEST_PULL_MS = 100;
const LONGEST_PULL_MS = 1000;
const LATE_MS = 2000;
const REST_MS = 300;
const Status = { Expired: 408, Conflict: 409 } as const;

/** One delivery of one message, as the subject for its acknowledgement tells. */
export interface Delivery {
  readonly reply: string;
  /** From 1. */
  readonly count: number;
  readonly sequence: number;
  readonly storedAtNs: string;
}

interface Pull {
  readonly wire: Wire;
  readonly stopListening: () => void;
  leftCount: number;
  leftMs: number;
}

export interface PullListener {
  handleDelivery(delivery: Delivery, message: Uint8Array): void;
  /** There may be room for another pull. */
  handleEnded(): void;
}

/** Asks one group's consumer for jobs. Each pull has a subscription of its own, since a job does not say which it answers. */
export class Puller {
  /** How many more the open pulls may bring. */
  askedCount: number = 0;
  private readonly context: Context;
  private readonly streams: Streams;
  private readonly listener: PullListener;
  private readonly pulls: Set<Pull> = new Set();
  /** The consumer is looked for before the first pull, and after each that goes wrong. */
  private state: 'unchecked' | 'checking' | 'ready' = 'unchecked';
  private restMs: number = 0;
  private pullMs: number = SHORTEST_PULL_MS;

  constructor(context: Context, streams: Streams, listener: PullListener) {
    this.context = context;
    this.streams = streams;
    this.listener = listener;
  }

  /** Pulls until this many are asked for, if it can. */
  askFor(count: number): void {
    const { wire } = this.context.line;
    if (!wire || count <= this.askedCount || this.restMs > 0) return;
    if (this.state === 'unchecked') void this.check();
    while (this.state === 'ready' && count > this.askedCount && this.pulls.size < MAX_PULLS)
      this.pull(wire, Math.min(MAX_PULL_JOBS, count - this.askedCount));
  }

  tick(): void {
    for (const pull of this.pulls) {
      pull.leftMs -= TICK_MS;
      if (pull.leftMs <= 0 || pull.wire !== this.context.line.wire) this.abandon(pull);
    }
    if (this.restMs > 0) this.restMs -= TICK_MS;
  }

  stop(): void {
    for (const pull of this.pulls) this.end(pull);
  }

  private async check(): Promise<void> {
    this.state = 'checking';
    try {
      await this.streams.needConsumer();
      this.state = 'ready';
      this.listener.handleEnded();
    } catch (thrown) {
      if (!isPassing(thrown)) this.context.report(explain(thrown).message);
      this.rest();
    }
  }

  private pull(wire: Wire, count: number): void {
    const { stream, consumer } = this.streams.places;
    const reply = this.context.line.newInbox();
    const stopListening = wire.listen(reply, (message) => this.handleMessage(pull, message));
    const pull: Pull = { wire, stopListening, leftCount: count, leftMs: this.pullMs + LATE_MS };
    const maxBytes = Math.max(MIN_PULL_BYTES, 2 * wire.maxPayloadBytes);
    this.pulls.add(pull);
    this.askedCount += count;
    const body = JSON.stringify({ batch: count, max_bytes: maxBytes, expires: this.pullMs * 1_000_000 });
    wire.send(`$JS.API.CONSUMER.MSG.NEXT.${stream}.${consumer}`, body, { reply });
  }

  private handleMessage(pull: Pull, message: Msg): void {
    if (!this.pulls.has(pull)) return;
    const delivery = deliveryOf(message.reply);
    if (delivery) {
      pull.leftCount--;
      pull.leftMs = Math.max(pull.leftMs, LATE_MS);
      this.askedCount--;
      this.pullMs = SHORTEST_PULL_MS;
      this.listener.handleDelivery(delivery, message.data);
      if (pull.leftCount === 0) this.end(pull);
      return;
    }
    const { code, description = '' } = message.headers ?? {};
    if (code === Status.Expired) this.pullMs = Math.min(LONGEST_PULL_MS, Math.ceil(1.25 * this.pullMs));
    const isFull = code === Status.Conflict && /exceeds maxbytes|batch completed/i.test(description);
    if (code === Status.Expired || isFull) this.end(pull);
    else this.abandon(pull);
  }

  private abandon(pull: Pull): void {
    if (this.state === 'ready') this.rest();
    this.end(pull);
  }

  private rest(): void {
    this.state = 'unchecked';
    this.restMs = REST_MS;
    this.context.handleDoubt();
  }

  private end(pull: Pull): void {
    pull.stopListening();
    this.pulls.delete(pull);
    this.askedCount -= pull.leftCount;
    this.listener.handleEnded();
  }
}

function deliveryOf(reply: string | undefined): Delivery | undefined {
  if (!reply?.startsWith('$JS.ACK.')) return undefined;
  const tokens = reply.split('.');
  // The longer form has a domain and an account before the stream.
  const start = tokens.length === 9 ? 4 : 6;
  const [count, sequence, storedAtNs] = [Number(tokens[start]), Number(tokens[start + 1]), tokens[start + 3]];
  return count > 0 && sequence > 0 && storedAtNs ? { reply, count, sequence, storedAtNs } : undefined;
}
