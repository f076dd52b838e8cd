import type { Msg } from '@nats-io/transport-node';
import { z } from 'zod';
import { Queue } from '../../../../proto/queue.js';
import { Code, Fault, undefinedOn } from './fault.js';
import type { Line } from './line.js';

/** An answer can be as large as a job, and the server hangs up on a connection for which too much waits. */
const MAX_OPEN = 32;
const MAX_WAITING = 200_000;
/** A cluster takes 4 s over a list when one stream has no leader, and about as long over a first election. */
const SLOW_ANSWER_MS = 5000;

const Refusal = z.object({ error: z.object({ err_code: z.number().default(0), description: z.string().default('') }) });
const Anything = z.object({});
const Receipt = z.object({ seq: z.number(), duplicate: z.boolean().optional() });
const StreamInfo = z.object({
  config: z.looseObject({ name: z.string(), description: z.string().default(''), num_replicas: z.number() }),
  state: z.object({ messages: z.number(), bytes: z.number(), last_seq: z.number() }),
});
const StreamPage = z.object({
  total: z.number(),
  streams: z.array(StreamInfo).nullish(),
  missing: z.array(z.string()).nullish(),
});
const ConsumerInfo = z.object({ delivered: z.object({ consumer_seq: z.number(), stream_seq: z.number() }) });
const Found = z.object({ message: z.object({ seq: z.number(), data: z.string().default(''), time: z.string() }) });

export type StreamInfo = z.infer<typeof StreamInfo>;
export type StreamConfig = StreamInfo['config'];
export type ConsumerInfo = z.infer<typeof ConsumerInfo>;

export interface StreamMessage {
  readonly sequence: number;
  readonly data: Uint8Array;
  /** Nanoseconds since 1970, in decimal, as a delivery gives them. */
  readonly storedAtNs: string;
}

/**
 * The calls of JetStream's API that groups need. They reject with a Fault. NATS's own JetStream client is tied to one
 * connection, answers on `_INBOX`, and spends a promise and a timer on each job.
 */
export class Api {
  private readonly line: Line;
  private readonly waiting: Queue<() => void> = new Queue();
  private openCount: number = 0;

  constructor(line: Line) {
    this.line = line;
  }

  streamInfo(stream: string): Promise<StreamInfo | undefined> {
    return this.call(`STREAM.INFO.${stream}`, undefined, StreamInfo).catch(undefinedOn(Code.NoStream));
  }

  /** `missing` names those that exist, and that no server speaks for at present. */
  async listStreams(subject: string): Promise<{ streams: StreamInfo[]; missing: string[] }> {
    const streams: StreamInfo[] = [];
    const missing: string[] = [];
    for (let offset = 0; ; offset = streams.length + missing.length) {
      const page = await this.call('STREAM.LIST', { subject, offset }, StreamPage, SLOW_ANSWER_MS);
      streams.push(...(page.streams ?? []));
      missing.push(...(page.missing ?? []));
      const count = streams.length + missing.length;
      if (count === offset || count >= page.total) return { streams, missing };
    }
  }

  /** Resolves to nothing if there is another of its name. */
  createStream(config: StreamConfig): Promise<StreamInfo | undefined> {
    const created = this.call(`STREAM.CREATE.${config.name}`, config, StreamInfo, SLOW_ANSWER_MS);
    return created.catch(undefinedOn(Code.NameInUse));
  }

  updateStream(config: StreamConfig): Promise<StreamInfo> {
    return this.call(`STREAM.UPDATE.${config.name}`, config, StreamInfo);
  }

  async deleteStream(stream: string): Promise<void> {
    await this.call(`STREAM.DELETE.${stream}`, undefined, Anything, SLOW_ANSWER_MS).catch(undefinedOn(Code.NoStream));
  }

  consumerInfo(stream: string, consumer: string): Promise<ConsumerInfo | undefined> {
    return this.call(`CONSUMER.INFO.${stream}.${consumer}`, undefined, ConsumerInfo).catch(
      undefinedOn(Code.NoConsumer),
    );
  }

  createConsumer(stream: string, consumer: string, config: object): Promise<ConsumerInfo> {
    const body = { stream_name: stream, config: { ...config, durable_name: consumer } };
    return this.call(`CONSUMER.DURABLE.CREATE.${stream}.${consumer}`, body, ConsumerInfo, SLOW_ANSWER_MS);
  }

  async getMessage(
    stream: string,
    query: { seq: number; next_by_subj?: string } | { last_by_subj: string },
  ): Promise<StreamMessage | undefined> {
    const asked = this.call(`STREAM.MSG.GET.${stream}`, query, Found);
    const found = await asked.catch(undefinedOn(Code.NoMessage, Code.NoStream));
    if (!found) return undefined;
    const { seq, data, time } = found.message;
    const fraction = /\.(\d+)/.exec(time)?.[1] ?? '';
    const storedAtNs = `${Math.floor(Date.parse(time) / 1000)}${fraction.padEnd(9, '0')}`;
    return { sequence: seq, data: Buffer.from(data, 'base64'), storedAtNs };
  }

  async deleteMessage(stream: string, sequence: number): Promise<void> {
    try {
      await this.call(`STREAM.MSG.DELETE.${stream}`, { seq: sequence, no_erase: true }, Anything);
    } catch (thrown) {
      // Servers differ in what they answer for one that is gone already.
      if (await this.getMessage(stream, { seq: sequence })) throw thrown;
    }
  }

  /** Resolves once a stream has it. */
  async publish(subject: string, message: Uint8Array | string, id?: string): Promise<void> {
    const receipt = receiptOf(await this.inTurn(() => this.line.ask(subject, message, id === undefined ? {} : { id })));
    if (receipt instanceof Fault) throw receipt;
  }

  private async call<Result>(
    verb: string,
    body: object | undefined,
    shape: z.ZodType<Result>,
    answerMs?: number,
  ): Promise<Result> {
    const text = body ? JSON.stringify(body) : '';
    const answer = await this.inTurn(() => this.line.ask(`$JS.API.${verb}`, text, answerMs ? { answerMs } : {}));
    const result = read(answer, shape);
    if (result instanceof Fault) throw result;
    return result;
  }

  private async inTurn(ask: () => Promise<Msg>): Promise<Msg> {
    if (this.waiting.length >= MAX_WAITING) throw new Fault('unavailable', 'too many requests wait for JetStream');
    if (this.openCount < MAX_OPEN) this.openCount++;
    else await new Promise<void>((resolve) => this.waiting.push(resolve));
    try {
      return await ask();
    } finally {
      const next = this.waiting.shift();
      if (next) next();
      else this.openCount--;
    }
  }
}

/** The sequence that a published message has in its stream. */
export function receiptOf(answer: Msg | Fault): number | Fault {
  const receipt = answer instanceof Fault ? answer : read(answer, Receipt);
  if (receipt instanceof Fault) return receipt;
  // A cluster notes an id before its message is stored, and until then calls it a duplicate of sequence 0.
  return receipt.seq > 0 ? receipt.seq : Fault.fromServer(Code.DuplicateInProgress, 'its first copy is not stored');
}

function read<Result>(answer: Msg, shape: z.ZodType<Result>): Result | Fault {
  try {
    const json = answer.json<object>();
    if (!('error' in json)) return shape.parse(json);
    const { error } = Refusal.parse(json);
    return Fault.fromServer(error.err_code, error.description);
  } catch {
    return new Fault('unavailable', 'the answer from JetStream cannot be read');
  }
}
