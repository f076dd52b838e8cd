import type { Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import {
  ConnectionError,
  type Deferred,
  deferred,
  type NatsConnection,
  NatsConnectionImpl,
  setTransportFactory,
  type Transport,
} from '@nats-io/transport-node';
import { NodeTransport, nodeResolveHost, VERSION } from '@nats-io/transport-node/lib/node_transport.js';
import { MAX_TIMER_MS } from '../../../clients/bus/arguments.js';
import type { Credentials } from './servers.js';

/**
 * Runs the NATS client on a socket that we opened. The client's own transport checks the certificate of an address
 * against "localhost", leaks a socket when a dial times out, and cannot close a dead connection with data unsent.
 */
export class SocketTransport implements Transport {
  readonly lang: string = 'nats.js';
  readonly version: string = VERSION;
  sentBytes: number = 0;
  receivedBytes: number = 0;
  private readonly socket: Socket;
  private readonly greeting: Uint8Array;
  private readonly ended: Deferred<void> = deferred();

  /** `greeting` is what has been read from the socket already. */
  constructor(socket: Socket, greeting: Uint8Array) {
    this.socket = socket;
    this.greeting = greeting;
  }

  get isClosed(): boolean {
    return this.socket.destroyed;
  }

  get socketError(): Error | null {
    return this.socket.errored;
  }

  signIn(credentials: Credentials['signIn']): Promise<NatsConnection> {
    // The factory is global, and a program that embeds the daemon may use NATS too. So it gives this transport only
    // once. The client asks for it within this turn of the event loop, as it has no name to look up.
    const unused: Transport[] = [this];
    setTransportFactory({ factory: () => unused.pop() ?? new NodeTransport(), dnsResolveFn: nodeResolveHost });
    return NatsConnectionImpl.connect({
      ...credentials,
      name: 'emesary',
      noEcho: true,
      resolve: false,
      // We redial ourselves: the client would keep publishing into a buffer that it then drops.
      reconnect: false,
      ignoreClusterUpdates: true,
      // Its deadlines cannot tell a slow path from a dead one.
      timeout: MAX_TIMER_MS,
      pingInterval: MAX_TIMER_MS,
    }).catch((error: unknown) => {
      // This is the client's word for any connection that ends with no reason from the server.
      throw error instanceof ConnectionError ? (this.socketError ?? new Error('the server hung up')) : error;
    });
  }

  async connect(): Promise<void> {}

  /** The end is reported only once all has been read, since the server's last words say why it hung up. */
  async *[Symbol.asyncIterator](): AsyncIterableIterator<Uint8Array> {
    try {
      yield this.greeting;
      for await (const chunk of this.socket) {
        this.receivedBytes += chunk.length;
        yield chunk;
      }
    } catch {
      // It is in `socketError`. The client is not told, or it would report that in place of the server's words.
    } finally {
      this.socket.destroy();
      this.ended.resolve();
    }
  }

  isEncrypted(): boolean {
    return this.socket instanceof TLSSocket;
  }

  send(frame: Uint8Array): void {
    this.sentBytes += frame.length;
    if (this.socket.writable) this.socket.write(frame);
  }

  /** Closes at once, and drops what is unsent. */
  disconnect(): void {
    this.socket.destroy();
  }

  discard(): void {
    this.disconnect();
  }

  async close(): Promise<void> {
    this.disconnect();
  }

  closed(): Promise<void> {
    return this.ended;
  }
}
