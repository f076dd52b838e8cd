import { lookup } from 'node:dns/promises';
import { systemCodeOf } from '../../../clients/transports/unreachable.js';
import { EmesaryError, messageOf, quoted } from '../../../proto/errors.js';
import { withoutBrackets } from '../../access/addresses.js';
import type { Handshake } from '../../access/handshake.js';
import type { TlsIdentity } from '../../access/tls.js';
import { type HttpListener, type HttpListenerOptions, listenHttp } from './http-listener.js';
import { listenUdp } from './udp-listener.js';

/** With port 0, a port that is free for TCP may be taken for UDP. */
const FREE_PORT_TRIES = 20;
const NO_IPV6 = ['EADDRNOTAVAIL', 'EAFNOSUPPORT', 'EPROTONOSUPPORT'];

export interface ListenOptions extends HttpListenerOptions {
  addresses: readonly string[];
  port: number;
  handshake: Handshake;
}

export interface Listeners {
  readonly port: number;
  readonly addresses: readonly string[];
  readonly udpReceiveBufferBytes: number;
  renewTls(tls: TlsIdentity): void;
  close(): Promise<void>;
}

/** The addresses that a host setting stands for. The default means loopback in both families. */
export async function addressesOf(host: string): Promise<string[]> {
  if (host === '127.0.0.1' || host === 'localhost') return ['127.0.0.1', '::1'];
  try {
    return [...new Set((await lookup(withoutBrackets(host), { all: true })).map(({ address }) => address))];
  } catch (cause) {
    throw new EmesaryError(
      'LISTEN_FAILED',
      `the host ${quoted(host)} is unknown; give --host an address of this machine`,
      { cause },
    );
  }
}

/** Opens UDP and TCP on one port number, on each address. */
export async function listen(options: ListenOptions): Promise<Listeners> {
  for (let tries = 1; ; tries++) {
    try {
      return await listenOn(options);
    } catch (cause) {
      const code = systemCodeOf(cause);
      if (code === 'EADDRINUSE' && options.port === 0 && tries < FREE_PORT_TRIES) continue;
      throw new EmesaryError(
        'LISTEN_FAILED',
        `cannot listen on ${options.addresses[0]} port ${options.port}: ${explain(code) ?? messageOf(cause)}`,
        { cause },
      );
    }
  }
}

function explain(code: string): string | undefined {
  if (code === 'EADDRINUSE') return 'the port is in use; stop what is using it, or choose another with --port';
  if (code === 'EACCES') return 'that port needs privileges; choose one above 1023 with --port';
  return code === 'EADDRNOTAVAIL' ? 'this machine has no such address; change --host' : undefined;
}

async function listenOn(options: ListenOptions): Promise<Listeners> {
  const { hub, handshake, onError } = options;
  const servers: HttpListener[] = [];
  const opened: { close(): Promise<void> }[] = [];
  const close = async (): Promise<void> => void (await Promise.all(opened.map((listener) => listener.close())));
  const addresses: string[] = [];
  let { port } = options;
  let udpReceiveBufferBytes = 0;
  for (const address of options.addresses) {
    try {
      const http = await listenHttp(options, address, port);
      servers.push(http);
      opened.push(http);
      port = http.port;
      const udp = await listenUdp(hub, handshake, address, port, onError);
      opened.push(udp);
      udpReceiveBufferBytes = udp.receiveBufferBytes;
      addresses.push(address);
    } catch (error) {
      if (addresses.length > 0 && address.includes(':') && NO_IPV6.includes(systemCodeOf(error))) continue;
      await close();
      throw error;
    }
  }
  const renewTls = (tls: TlsIdentity): void => {
    for (const server of servers) server.renewTls(tls);
  };
  return { port, addresses, udpReceiveBufferBytes, renewTls, close };
}
