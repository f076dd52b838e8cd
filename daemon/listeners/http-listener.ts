import { once } from 'node:events';
import { createServer, type IncomingMessage, type RequestListener, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import { WebSocketServer } from 'ws';
import { ERROR_HEADER, WEBSOCKET_OPTIONS, WebSocketPipe } from '../../clients/transports/websocket.js';
import type { EmesaryError } from '../../proto/errors.js';
import type { Hub } from '../links/hub.js';
import { plainAddress } from './udp-acceptor.js';

const ACCEPT_BACKLOG = 4096;

export interface HttpListener {
  readonly port: number;
  close(): Promise<void>;
}

/** HTTP and WebSocket on one address. */
export async function listenHttp(
  hub: Hub,
  handleRequest: RequestListener,
  address: string,
  port: number,
  onError: (error: Error) => void,
): Promise<HttpListener> {
  const server = createServer(handleRequest);
  const webSockets = new WebSocketServer({ ...WEBSOCKET_OPTIONS, noServer: true, clientTracking: false });
  server.on('upgrade', (request: IncomingMessage, socket: Duplex, head: Buffer) => {
    const from = plainAddress(request.socket.remoteAddress ?? '');
    const refusal = hub.refusalFor(from, 'ws');
    if (refusal) refuseUpgrade(socket, 503, refusal);
    else
      webSockets.handleUpgrade(request, socket, head, (webSocket) =>
        hub.accept(new WebSocketPipe(webSocket), { address: from }),
      );
  });
  server.listen({ host: address, port, backlog: ACCEPT_BACKLOG });
  await once(server, 'listening');
  server.on('error', onError);
  const bound = server.address();
  return {
    port: typeof bound === 'object' && bound ? bound.port : port,
    close(): Promise<void> {
      return new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      });
    },
  };
}

function refuseUpgrade(socket: Duplex, status: number, { code, message }: EmesaryError): void {
  const headers = [
    `${ERROR_HEADER}: ${code}`,
    'content-type: text/plain; charset=utf-8',
    `content-length: ${Buffer.byteLength(message)}`,
    'connection: close',
  ];
  socket.on('error', () => socket.destroy());
  socket.end(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${headers.join('\r\n')}\r\n\r\n${message}`, () =>
    socket.destroy(),
  );
}
