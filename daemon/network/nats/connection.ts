import {
  type Deferred,
  deferred,
  type Msg,
  type NatsConnection,
  PermissionViolationError,
  type PublishOptions,
  type Subscription,
} from '@nats-io/transport-node';
import { messageOf, printable } from '../../../proto/errors.js';
import type { Core } from '../../sessions/core.js';
import type { Carrier } from './carrier.js';
import type { Dialled } from './dial.js';
import type { Wire } from './jetstream/line.js';
import { watchLiveness } from './liveness.js';
import { Pacer } from './pacer.js';
import { Refusals, type Request } from './refusals.js';
import type { Server } from './servers.js';
import type { SocketTransport } from './transport.js';

/** Beyond this many, a subject on which we may not publish is not remembered until there is room. */
const MAX_REFUSED_SUBJECTS = 1000;

export interface ConnectionListener {
  handleMessage(message: Uint8Array): void;
  /** The server has begun to refuse something. */
  handleRefusal(reason: string): void;
  /** Returns whether the subject is one of JetStream's or of groups, whose refusal is no fault of the backbone. */
  claimViolation(error: PermissionViolationError): boolean;
  /** A message that every daemon ignores, with which to try whether a subject is permitted. */
  probe(): Uint8Array;
}

/** One connection to a NATS server, from signing in until it closes. Nothing that the client throws gets past it. */
export class Connection implements Carrier, Wire {
  readonly server: Server;
  /** Resolves with the reason. */
  readonly closed: Promise<string>;
  /** Resolves if the server enters lame duck mode: it takes no new connections, and will soon close this one. */
  readonly shutdownNotice: Deferred<void> = deferred();
  private readonly client: NatsConnection;
  private readonly transport: SocketTransport;
  private readonly core: Core;
  private readonly listener: ConnectionListener;
  private readonly pacer: Pacer;
  private readonly refusals: Refusals;
  private readonly stopWatching: () => void;
  private readonly subscriptions: Map<string, Request> = new Map();
  /** The subscriptions that the server has yet to answer for. */
  private readonly unsettled: Set<Request> = new Set();
  private readonly probes: Map<string, Request> = new Map();
  private lastMaxPayloadBytes: number = 0;
  /** A server that hangs up says why just before. */
  private lastError: string | undefined;
  private closeReason: string | undefined;

  constructor({ server, client, transport }: Dialled, core: Core, listener: ConnectionListener) {
    const { runtime, limits } = core;
    this.server = server;
    this.client = client;
    this.transport = transport;
    this.core = core;
    this.listener = listener;
    const ping = (done: () => void): void => this.ping(done);
    this.pacer = new Pacer({ publish: (subject, message) => this.send(subject, message), flush: ping });
    this.refusals = new Refusals(runtime, limits.silenceMs / 10, (done) => this.settle(done));
    const fail = (reason: string): void => this.close(reason);
    this.stopWatching = watchLiveness({ traffic: transport, ping, fail }, runtime, limits.silenceMs);
    void this.followStatus();
    this.closed = client.closed().then(() => this.handleClosed());
  }

  /** The server can change it at any time. */
  get maxPayloadBytes(): number {
    this.lastMaxPayloadBytes = this.client.info?.max_payload ?? this.lastMaxPayloadBytes;
    return this.lastMaxPayloadBytes;
  }

  /** What the server refuses at present. */
  get refusal(): string | undefined {
    return this.refusals.summary;
  }

  publish(subject: string, message: Uint8Array): void {
    if (this.closeReason !== undefined) return;
    this.pacer.publish(subject, message);
    // A catch-up may be the whole history and a backlog. The factor leaves room for what is added to each message.
    const limitBytes = 2 * (this.core.limits.historyBytes + this.core.limits.backlogBytes);
    if (this.pacer.waitingBytes > limitBytes) this.close(`over ${limitBytes} bytes were waiting for the server`);
  }

  flush(done: () => void): void {
    this.pacer.flush(done);
  }

  subscribe(subject: string): () => void {
    let subscription: Subscription | undefined;
    const end = (): void => this.guarded(() => subscription?.unsubscribe());
    const request: Request = {
      repeat: (): void => {
        end();
        this.guarded(() => {
          subscription = this.client.subscribe(subject, { callback: this.handleMessage });
        });
        this.unsettled.add(request);
        this.settle(() => this.unsettled.delete(request));
      },
    };
    this.subscriptions.set(subject, request);
    request.repeat();
    return (): void => {
      end();
      this.subscriptions.delete(subject);
      this.unsettled.delete(request);
      this.refusals.forget(request);
    };
  }

  send(subject: string, message: Uint8Array | string, options?: PublishOptions): void {
    this.guarded(() => this.client.publish(subject, message, options));
  }

  listen(subject: string, handle: (message: Msg) => void): () => void {
    let subscription: Subscription | undefined;
    const callback = (error: Error | null, message: Msg): void => {
      if (!error) this.guarded(() => handle(message));
    };
    this.guarded(() => {
      subscription = this.client.subscribe(subject, { callback });
    });
    return (): void => this.guarded(() => subscription?.unsubscribe());
  }

  ping(done: () => void): void {
    this.client.flush().then(
      () => this.guarded(done),
      () => undefined,
    );
  }

  /** `closed` resolves in a later turn, so this is safe in the middle of a publish. */
  close(reason: string): void {
    this.closeReason ??= reason;
    this.transport.disconnect();
  }

  private readonly handleMessage = (error: Error | null, { data }: Msg): void => {
    // An error comes as a status too.
    if (error) return;
    this.guarded(() => this.listener.handleMessage(new Uint8Array(data.buffer, data.byteOffset, data.length)));
  };

  /** An error comes before the answer to the next ping, but the client takes some microtasks longer to pass it on. */
  private settle(done: () => void): void {
    this.ping(() => this.core.runtime.soon(() => this.guarded(done)));
  }

  /** After an exception nobody knows what was sent or received. A new connection starts afresh, and catches up. */
  private guarded(action: () => void): void {
    if (this.transport.isClosed) return;
    try {
      action();
    } catch (thrown) {
      this.close(messageOf(thrown));
    }
  }

  private async followStatus(): Promise<void> {
    for await (const status of this.client.status()) {
      if (status.type === 'error') this.handleError(status.error);
      else if (status.type === 'ldm') this.shutdownNotice.resolve();
    }
  }

  private handleClosed(): string {
    this.stopWatching();
    this.refusals.stop();
    this.closeReason ??= this.lastError ?? this.transport.socketError?.message ?? 'the server hung up';
    return printable(this.closeReason);
  }

  private handleError(error: Error): void {
    if (error instanceof PermissionViolationError) {
      if (this.listener.claimViolation(error)) return;
      const { operation, subject } = error;
      this.refuse(operation === 'publish' ? this.probeFor(subject) : this.subscriptions.get(subject), error);
    } else if (/maximum subscriptions/i.test(error.message) && this.unsettled.size > 0) {
      for (const request of this.unsettled) this.refuse(request, error);
    } else this.lastError = error.message;
  }

  private refuse(request: Request | undefined, error: Error): void {
    if (!request) return;
    const reason = printable(error.message);
    if (this.refusal === undefined) this.listener.handleRefusal(reason);
    this.refusals.add(request, reason);
  }

  private probeFor(subject: string): Request | undefined {
    const known = this.probes.get(subject);
    if (known) return known;
    for (const [other, probe] of this.probes) if (!this.refusals.has(probe)) this.probes.delete(other);
    if (this.probes.size >= MAX_REFUSED_SUBJECTS) return undefined;
    const probe = { repeat: (): void => this.send(subject, this.listener.probe()) };
    this.probes.set(subject, probe);
    return probe;
  }
}
