import type { EmesaryError } from '../../proto/errors.js';
import { Connection, type ConnectionHandler } from '../../proto/link/connection.js';
import type { Pipe } from '../../proto/link/pipe.js';
import type { Runtime } from '../../proto/link/runtime.js';
import type { Entry } from '../../proto/wire/entry.js';
import type { wire } from '../../proto/wire/messages.js';
import { malformed } from '../../proto/wire/reader.js';
import type { Stream } from '../../proto/wire/stream.js';
import type { Grant } from '../access/grant.js';

/** All that an end may make us hold before it is admitted. */
const MAX_HELLO_BYTES = 16 * 1024;
/** 8 kbit/s. */
const SLOWEST_BYTES_PER_MS = 1;

/** What a listener knows about the other end of a pipe. */
export interface Caller {
  /** The IP address, without the port. */
  readonly address: string;
  /** On UDP: the token that the handshake proved. */
  readonly token?: string | undefined;
  /** For a link inside the daemon, which needs no token. */
  readonly grant?: Grant | undefined;
}

export interface Reception {
  handleHello(arrival: Arrival, hello: wire.Hello): void;
  handleEnded(arrival: Arrival, error: EmesaryError): void;
}

/** A connection that came to us. It waits for the Hello, and then hands over to a session or a peer link. */
export class Arrival implements ConnectionHandler {
  readonly connection: Connection;
  readonly caller: Caller;
  readonly arrivedAtMs: number;
  handler: ConnectionHandler | undefined;
  private readonly reception: Reception;
  private greeted: boolean = false;

  constructor(pipe: Pipe, caller: Caller, reception: Reception, silenceMs: number, runtime: Runtime) {
    this.caller = caller;
    this.reception = reception;
    this.arrivedAtMs = runtime.now();
    this.connection = new Connection(pipe, this, { maxItemBytes: MAX_HELLO_BYTES, silenceMs }, runtime);
  }

  /** The time that a slow path would have needed for what has come so far, up to a whole Hello. */
  get earnedMs(): number {
    return Math.min(this.connection.machine.counters.bytesReceived, MAX_HELLO_BYTES) / SLOWEST_BYTES_PER_MS;
  }

  streamFor(definition: wire.Stream): Stream {
    return this.admitted().streamFor(definition);
  }

  handleEntry(entry: Entry): void {
    this.admitted().handleEntry(entry);
  }

  handleControl(item: wire.Item, nowMs: number): void {
    if (this.greeted || !item.hello) this.admitted().handleControl(item, nowMs);
    else {
      this.greeted = true;
      this.reception.handleHello(this, item.hello);
    }
  }

  handleEnded(error: EmesaryError): void {
    this.handler?.handleEnded(error);
    this.reception.handleEnded(this, error);
  }

  private admitted(): ConnectionHandler {
    if (!this.handler) throw malformed('a link has to send a Hello, and then wait for the Welcome');
    return this.handler;
  }
}
