import { once } from 'node:events';
import { createServer, IncomingMessage, type ServerResponse, STATUS_CODES } from 'node:http';
import { createServer as createTlsServer, Server as TlsServer } from 'node:https';
import type { Server, Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { WebSocketServer } from 'ws';
import { WEBSOCKET_OPTIONS, WebSocketPipe } from '../../../clients/transports/websocket.js';
import { EmesaryError } from '../../../proto/errors.js';
import type { TlsIdentity } from '../../access/tls.js';
import type { Core } from '../../sessions/core.js';
import type { Hub } from '../../sessions/hub.js';
import type { FrontDoor } from '../http/front-door.js';
import { upgradeRefusalReply } from '../http/refusal.js';
import { plainAddress } from './udp-acceptor.js';

const ACCEPT_BACKLOG = 4096;
/** How long a request has to send its body. */
const REQUEST_DEADLINE_MS = 30_000;
/** Longer than the minute for which common proxies keep a connection, so that it is they who close it. */
const KEEP_ALIVE_MS = 65_000;
/** TCP connections beyond the limits on links: room for requests, and for refusals to be explained. */
const SPARE_CONNECTIONS = 1024;
/** Each is held until its answer is read, and one packet can bring dozens. */
const MAX_UNANSWERED_REQUESTS = 64;
/** For WebSockets to finish their closing handshake, which carries the last frames. */
const LINGER_MS = 250;

/**
 * Node takes every offer of an upgrade away from the routes. Java's HTTP client and `curl --http2` offer
 * HTTP/2 on each request, and expect an ordinary answer if it is declined.
 */
class Request extends IncomingMessage {
  private offersUpgrade: boolean | undefined;

  get upgrade(): boolean {
    return (
      this.offersUpgrade === true && (this.method === 'CONNECT' || /^websocket$/i.test(this.headers.upgrade ?? ''))
    );
  }

  set upgrade(offersUpgrade: boolean) {
    this.offersUpgrade = offersUpgrade;
  }
}

export interface HttpListenerOptions {
  hub: Hub;
  frontDoor: FrontDoor;
  tls: TlsIdentity | undefined;
  onError(error: Error): void;
}

export interface HttpListener {
  readonly port: number;
  /** New connections get the new certificate, and open ones carry on. */
  renewTls(tls: TlsIdentity): void;
  close(): Promise<void>;
}

/** HTTP and WebSocket on one address. */
export async function listenHttp(
  { hub, frontDoor, tls, onError }: HttpListenerOptions,
  address: string,
  port: number,
): Promise<HttpListener> {
  const { handshakeMs } = hub.core.limits;
  const options = {
    IncomingMessage: Request,
    headersTimeout: handshakeMs,
    requestTimeout: Math.max(handshakeMs, REQUEST_DEADLINE_MS),
    connectionsCheckingInterval: Math.min(1000, handshakeMs),
    keepAliveTimeout: KEEP_ALIVE_MS,
  };
  const server = tls ? createTlsServer({ ...options, ...tls, handshakeTimeout: handshakeMs }) : createServer(options);
  // Ends a client that has stopped reading an answer, which no other deadline covers.
  server.timeout = Math.max(handshakeMs, KEEP_ALIVE_MS);
  const sockets = limitConnections(server, hub.core, frontDoor.isTrustedProxy);
  const webSockets = new WebSocketServer({ ...WEBSOCKET_OPTIONS, noServer: true, clientTracking: false });
  const unanswered = new WeakMap<Socket, number>();
  server.on('request', (request: IncomingMessage, response: ServerResponse) => {
    const { socket } = request;
    const count = (unanswered.get(socket) ?? 0) + 1;
    unanswered.set(socket, count);
    if (count > MAX_UNANSWERED_REQUESTS) {
      socket.destroy();
      return;
    }
    response.once('finish', () => unanswered.set(socket, (unanswered.get(socket) ?? 1) - 1));
    frontDoor.handleRequest(request, response).catch((error: Error) => {
      response.destroy();
      onError(error);
    });
  });
  server.on('upgrade', (request: IncomingMessage, socket: Duplex, head: Buffer) => {
    const from = frontDoor.admitUpgrade(request);
    if (from instanceof EmesaryError) refuseUpgrade(socket, from);
    else
      webSockets.handleUpgrade(request, socket, head, (webSocket) =>
        hub.accept(new WebSocketPipe(webSocket), { address: from }),
      );
  });
  server.listen({ host: address, port, backlog: ACCEPT_BACKLOG, exclusive: true });
  await once(server, 'listening');
  server.on('error', onError);
  const bound = server.address();
  return {
    port: typeof bound === 'object' && bound ? bound.port : port,
    renewTls(renewed: TlsIdentity): void {
      if (server instanceof TlsServer) server.setSecureContext(renewed);
    },
    async close(): Promise<void> {
      const deadline = setTimeout(() => {
        for (const socket of sockets) socket.destroy();
      }, LINGER_MS);
      await new Promise((resolve) => server.close(resolve));
      clearTimeout(deadline);
    },
  };
}

/** Bounds the sockets that have not become links, or never will. Returns the open ones. */
function limitConnections(server: Server, core: Core, isTrustedProxy: (address: string) => boolean): Set<Socket> {
  const sockets = new Set<Socket>();
  const openByAddress = new Map<string, number>();
  const count = (address: string, change: 1 | -1): number => {
    const open = (openByAddress.get(address) ?? 0) + change;
    if (open > 0) openByAddress.set(address, open);
    else openByAddress.delete(address);
    return open;
  };
  // Twice the spare, so that no one address can take them all.
  server.maxConnections = core.limits.maxLinks + 2 * SPARE_CONNECTIONS;
  server.on('drop', () => core.counters.countLimit('maxLinks'));
  server.on('connection', (socket: Socket) => {
    const address = plainAddress(socket.remoteAddress ?? '');
    sockets.add(socket);
    socket.once('close', () => {
      sockets.delete(socket);
      count(address, -1);
    });
    if (count(address, 1) <= core.limits.maxLinksPerAddress + SPARE_CONNECTIONS || isTrustedProxy(address)) return;
    core.counters.countLimit('maxLinksPerAddress');
    socket.destroy();
  });
  return sockets;
}

function refuseUpgrade(socket: Duplex, error: EmesaryError): void {
  const { status, headers, body } = upgradeRefusalReply(error);
  const head = [
    `HTTP/1.1 ${status} ${STATUS_CODES[status]}`,
    ...Object.entries(headers).map(([name, value]) => `${name}: ${value}`),
    `content-length: ${Buffer.byteLength(body)}`,
    'connection: close',
  ];
  socket.on('error', () => socket.destroy());
  socket.end(`${head.join('\r\n')}\r\n\r\n${body}`, () => socket.destroy());
}
