import type { IncomingMessage } from 'node:http';
import { type RawData, WebSocket } from 'ws';
import { EmesaryError, printable, remoteError } from '../../proto/errors.js';
import { MAX_FRAME_BYTES } from '../../proto/limits.js';
import type { Dial, Pipe, PipeListener } from '../../proto/link/pipe.js';
import { malformed } from '../../proto/wire/reader.js';
import { giveBack } from '../../proto/wire/writer.js';
import { systemCodeOf, unreachable } from './unreachable.js';

/** Names the error code of a refused upgrade. The body has the message. */
export const ERROR_HEADER = 'emesary-error';
export const WEBSOCKET_OPTIONS = { maxPayload: MAX_FRAME_BYTES, perMessageDeflate: false, closeTimeout: 1000 } as const;
/** Far above the window. Only an end that acknowledges or pings without reading gets here. */
const MAX_UNREAD_BYTES = 2 * 1024 * 1024;

/** A WebSocket as a pipe, for the client's end and the daemon's. */
export class WebSocketPipe implements Pipe {
  readonly transport: 'ws' = 'ws';
  readonly reliable: boolean = true;
  readonly frameBytes: number = MAX_FRAME_BYTES;
  listener: PipeListener | undefined;
  private readonly socket: WebSocket;

  constructor(socket: WebSocket) {
    this.socket = socket;
    socket.on('message', (data: RawData, isBinary: boolean) => {
      // A plain view: Buffer's own subarray is slower, and mixing the two slows every reader.
      if (isBinary && data instanceof Uint8Array)
        this.listener?.handleFrame(new Uint8Array(data.buffer, data.byteOffset, data.length));
      else this.listener?.handleBroken(malformed('a WebSocket message is text, not binary'));
    });
    socket.on('ping', () => this.checkUnread());
    socket.on('error', (error: Error) => {
      const isProtocol = systemCodeOf(error).startsWith('WS_ERR');
      this.listener?.handleBroken(
        isProtocol ? malformed(error.message) : new EmesaryError('CONNECTION_LOST', error.message),
      );
    });
    socket.on('close', () => this.listener?.handleBroken(new EmesaryError('CONNECTION_LOST', 'the connection broke')));
  }

  send(frame: Uint8Array): void {
    if (this.socket.readyState !== WebSocket.OPEN) return;
    this.socket.send(frame);
    if (this.socket.bufferedAmount === 0) giveBack(frame);
    else this.checkUnread();
  }

  close(): void {
    this.socket.close();
  }

  private checkUnread(): void {
    if (this.socket.bufferedAmount > MAX_UNREAD_BYTES) this.socket.terminate();
  }
}

export const dialWebSocket: Dial = (url, _token, done) => {
  const socket = new WebSocket(url, WEBSOCKET_OPTIONS);
  let waiting = true;
  const cancel = (): void => {
    waiting = false;
    socket.terminate();
  };
  const fail = (error: EmesaryError): void => {
    if (!waiting) return;
    cancel();
    done(error);
  };
  socket.on('error', (error: Error) => fail(unreachable(url, error)));
  socket.on('upgrade', (response: IncomingMessage) => response.socket.unref());
  socket.on('unexpected-response', (_request: unknown, response: IncomingMessage) => readRefusal(url, response, fail));
  socket.on('open', () => {
    waiting = false;
    done(new WebSocketPipe(socket));
  });
  return cancel;
};

function readRefusal(url: string, response: IncomingMessage, fail: (error: EmesaryError) => void): void {
  const code = response.headers[ERROR_HEADER];
  if (typeof code !== 'string') {
    const status = printable(`${response.statusCode} ${response.statusMessage}`);
    fail(
      new EmesaryError('UNREACHABLE', `${url} answered HTTP ${status} and is no daemon; check the port and the path`),
    );
    return;
  }
  response.on('error', () => fail(remoteError({ code, message: 'refused' })));
  response.once('data', (body: Buffer) => fail(remoteError({ code, message: body.toString().trim() })));
}
