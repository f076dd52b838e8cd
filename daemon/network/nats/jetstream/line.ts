import { headers, type Msg, type PermissionViolationError, type PublishOptions } from '@nats-io/transport-node';
import { Fault } from './fault.js';

/** How often the parts of the store look at their deadlines. They count ticks, so a pause of this process expires nothing. */
export const TICK_MS = 100;
const ANSWER_MS = 2000;
const IDLE_TICKS = 50;
const ID_HEADER_BYTES = 100;
const NO_RESPONDERS = 503;

/** One connection to NATS. Nothing throws. */
export interface Wire {
  readonly maxPayloadBytes: number;
  send(subject: string, message: Uint8Array | string, options?: PublishOptions): void;
  /** Returns the function that ends the subscription. */
  listen(subject: string, handle: (message: Msg) => void): () => void;
  /** Calls back once the server has all that was sent. */
  ping(done: () => void): void;
}

export interface AskOptions {
  /** JetStream drops a message whose id it has had lately. */
  readonly id?: string;
  readonly answerMs?: number;
}

interface Question {
  readonly subject: string;
  readonly done: (answer: Msg | Fault) => void;
  /** It runs only once the server has the question, since a slow path is no reason to send more. */
  leftMs: number;
}

/** Requests and their answers, over whichever connection there is. Its users limit how many they have open. */
export class Line {
  wire: Wire | undefined;
  /** Rises whenever JetStream may have been restarted. */
  epoch: number = 0;
  private readonly inbox: string;
  private readonly answerPrefix: string;
  private readonly open: Map<number, Question> = new Map();
  private lastNumber: number = 0;
  /** The server has had the questions up to this one. */
  private arrivedNumber: number = 0;
  private isPinging: boolean = false;
  private stopListening: (() => void) | undefined;
  private idleTicks: number = 0;

  constructor(inbox: string) {
    this.inbox = inbox;
    this.answerPrefix = `${inbox}.a.`;
  }

  use(wire: Wire | undefined): void {
    this.wire = wire;
    this.stopListening = undefined;
    this.isPinging = false;
    this.epoch++;
    this.fail(() => true, new Fault('unavailable', 'the connection to NATS was lost'));
  }

  /** A subject that nothing else will use. */
  newInbox(): string {
    return `${this.inbox}.p.${++this.lastNumber}`;
  }

  /** It never calls back before it returns. */
  request(subject: string, message: Uint8Array | string, options: AskOptions, done: Question['done']): void {
    const { wire } = this;
    if (!wire || message.length + (options.id === undefined ? 0 : ID_HEADER_BYTES) > wire.maxPayloadBytes) {
      const fault = wire
        ? new Fault('refused', `a message of ${message.length} bytes does not fit the server's max_payload`)
        : new Fault('unavailable', 'there is no connection to NATS');
      queueMicrotask(() => done(fault));
      return;
    }
    const number = ++this.lastNumber;
    const publishing: PublishOptions = { reply: this.answerPrefix + number };
    if (options.id !== undefined) {
      publishing.headers = headers();
      publishing.headers.set('Nats-Msg-Id', options.id);
    }
    this.stopListening ??= wire.listen(`${this.answerPrefix}*`, (answer) => this.handleAnswer(answer));
    this.idleTicks = 0;
    this.open.set(number, { subject, done, leftMs: options.answerMs ?? ANSWER_MS });
    wire.send(subject, message, publishing);
  }

  ask(subject: string, message: Uint8Array | string, options: AskOptions = {}): Promise<Msg> {
    return new Promise((resolve, reject) =>
      this.request(subject, message, options, (answer) => (answer instanceof Fault ? reject(answer) : resolve(answer))),
    );
  }

  handleViolation({ operation, subject, message }: PermissionViolationError): void {
    if (operation !== 'publish') this.closeInbox();
    this.fail((question) => operation !== 'publish' || question.subject === subject, new Fault('forbidden', message));
  }

  tick(): void {
    const { wire, open, lastNumber } = this;
    if (open.size === 0) {
      // A daemon with no groups holds no subscription for them, and one that the server did not take is made anew.
      if (++this.idleTicks === IDLE_TICKS) this.closeInbox();
      return;
    }
    for (const [number, question] of open) if (number <= this.arrivedNumber) question.leftMs -= TICK_MS;
    if (!this.isPinging) {
      this.isPinging = true;
      wire?.ping(() => {
        this.isPinging = false;
        this.arrivedNumber = lastNumber;
      });
    }
    if (![...open.values()].some(isLate)) return;
    this.epoch++;
    if ([...open.values()].every(isLate)) this.closeInbox();
    this.fail(isLate, new Fault('unavailable', 'JetStream did not answer'));
  }

  private closeInbox(): void {
    this.stopListening?.();
    this.stopListening = undefined;
  }

  private handleAnswer(answer: Msg): void {
    const number = Number(answer.subject.slice(this.answerPrefix.length));
    const question = this.open.get(number);
    if (!question) return;
    this.open.delete(number);
    const isAbsent = answer.data.length === 0 && answer.headers?.code === NO_RESPONDERS;
    if (isAbsent) this.epoch++;
    question.done(isAbsent ? new Fault('absent', 'nothing answers for JetStream') : answer);
  }

  private fail(isAffected: (question: Question) => boolean, fault: Fault): void {
    const affected = [...this.open].filter(([, question]) => isAffected(question));
    for (const [number] of affected) this.open.delete(number);
    for (const [, { done }] of affected) done(fault);
  }
}

function isLate({ leftMs }: Question): boolean {
  return leftMs <= 0;
}
