import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { isIP } from 'node:net';
import { growReceiveBuffer, RECEIVE_BUFFER_BYTES } from '../../clients/transports/udp-socket.js';
import { systemCodeOf } from '../../clients/transports/unreachable.js';
import { EmesaryError, messageOf } from '../../proto/errors.js';
import type { Log } from '../settings/log.js';

/** Where a datagram claims to be from, and the way back. */
export interface Endpoint {
  readonly address: string;
  readonly port: number;
  send(datagram: Buffer): void;
}

export interface Sockets {
  readonly port: number;
  close(): Promise<void>;
}

/** Opens one UDP port on each of the addresses. Nothing may be sent once it is closed. */
export async function openSockets(
  addresses: readonly string[],
  wantedPort: number,
  log: Log,
  handleDatagram: (datagram: Buffer, from: Endpoint) => void,
): Promise<Sockets> {
  const sockets: Socket[] = [];
  const close = async (): Promise<void> =>
    void (await Promise.all(sockets.splice(0).map((socket) => once(socket.close(), 'close'))));
  let port = wantedPort;
  for (const address of addresses) {
    const family = isIP(address);
    const socket = createSocket({
      type: family === 6 ? 'udp6' : 'udp4',
      lookup: (host, _options, done) => done(null, host, family),
    });
    sockets.push(socket);
    try {
      const listening = once(socket, 'listening');
      socket.bind({ port, address, exclusive: true });
      await listening;
    } catch (cause) {
      await close();
      const why = systemCodeOf(cause) === 'EADDRINUSE' ? 'the port is in use' : messageOf(cause);
      const message = `the FlightGear gateway cannot listen on ${address} port ${port}: ${why}`;
      throw new EmesaryError('LISTEN_FAILED', `${message}; choose another with --flightgear`, { cause });
    }
    port = socket.address().port;
    growReceiveBuffer(socket, RECEIVE_BUFFER_BYTES);
    socket.on('error', (error) => log.debug({ message: error.message }, 'FlightGear socket error'));
    socket.on('message', (datagram, from) => {
      // Sending to port 0 throws, and a forged datagram can claim to come from there.
      if (from.port === 0) return;
      handleDatagram(datagram, { ...from, send: (reply) => socket.send(reply, from.port, from.address) });
    });
  }
  return { port, close };
}
