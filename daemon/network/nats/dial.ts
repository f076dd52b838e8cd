import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import type { NatsConnection } from '@nats-io/transport-node';
import { z } from 'zod';
import { systemCodeOf } from '../../../clients/transports/unreachable.js';
import { messageOf } from '../../../proto/errors.js';
import type { Runtime } from '../../../proto/link/runtime.js';
import { race } from './race.js';
import type { Credentials, Server } from './servers.js';
import { SocketTransport } from './transport.js';

const MAX_GREETING_BYTES = 64 * 1024;
const Info = z.object({ tls_required: z.boolean().optional(), tls_available: z.boolean().optional() });

/** A connection that has signed in. */
export interface Dialled {
  readonly server: Server;
  readonly client: NatsConnection;
  readonly transport: SocketTransport;
}

export interface DialOptions {
  runtime: Runtime;
  /** The time that each step has. Looking up the name is left to the system's own deadline. */
  stepMs: number;
}

export function hangUp({ transport }: Dialled): void {
  transport.disconnect();
}

/** Connects to any address of a server. A dial that fails or is aborted leaves no socket open. */
export async function dial(server: Server, options: DialOptions, signal: AbortSignal): Promise<Dialled> {
  const credentials = await server.readCredentials();
  const found = await lookup(server.host, { all: true }).catch((cause: unknown) => {
    throw new Error(`the name cannot be looked up (${systemCodeOf(cause)})`, { cause });
  });
  // A name often stands for a whole cluster, over which its daemons should spread.
  const addresses = found
    .map(({ address }) => ({ address, rank: options.runtime.random() }))
    .sort((a, b) => a.rank - b.rank);
  const attempt = ({ address }: { address: string }, ending: AbortSignal): Promise<Dialled> =>
    dialAddress(server, address, credentials, options, ending);
  return race(addresses, attempt, hangUp, signal);
}

async function dialAddress(
  server: Server,
  address: string,
  { signIn, tls }: Credentials,
  { runtime, stepMs }: DialOptions,
  signal: AbortSignal,
): Promise<Dialled> {
  const { host, port } = server;
  let socket = connect({ host: address, port, noDelay: true }).on('error', ignore);
  const abort = (): void => void socket.destroy(new Error('the dial was given up'));
  const step = async <Result>(name: string, work: Promise<Result>): Promise<Result> => {
    const cancel = runtime.after(stepMs, () => socket.destroy(new Error(`no answer in ${stepMs} ms`)));
    try {
      return await work;
    } catch (cause) {
      const why = systemCodeOf(cause) === 'ECONNREFUSED' ? 'connection refused' : messageOf(cause).trim();
      throw new Error(`${why}, while ${name}`, { cause });
    } finally {
      cancel();
    }
  };
  signal.addEventListener('abort', abort);
  try {
    await step('connecting', once(socket, 'connect'));
    let greeting = await step('waiting for its greeting', readGreeting(socket));
    const infoLine = greeting.subarray(0, greeting.indexOf('\n') + 1);
    if (offersTls(infoLine)) {
      // Nothing else that came before the handshake is known to be from the server.
      greeting = infoLine;
      // The certificate is checked against `host`. An address may not be sent as a server name.
      socket = connectTls({ ...tls, socket, host, ...(!isIP(host) && { servername: host }) }).on('error', ignore);
      await step('starting TLS', once(socket, 'secureConnect'));
    } else if (tls) throw new Error('the server does not offer TLS');
    const transport = new SocketTransport(socket, greeting);
    return { server, transport, client: await step('signing in', transport.signIn(signIn)) };
  } catch (error) {
    socket.destroy();
    throw error;
  } finally {
    signal.removeEventListener('abort', abort);
  }
}

/** Whoever next waits on the socket gets the error. With no listener at all, it would end the process. */
function ignore(): void {}

/** Reads at least one whole line. */
async function readGreeting(socket: Socket): Promise<Buffer> {
  let greeting = Buffer.alloc(0);
  for await (const chunk of socket.iterator({ destroyOnReturn: false })) {
    greeting = Buffer.concat([greeting, chunk]);
    if (greeting.includes('\n') || greeting.length > MAX_GREETING_BYTES) return greeting;
  }
  throw new Error('the server hung up');
}

function offersTls(infoLine: Buffer): boolean {
  try {
    const info = Info.parse(JSON.parse(/^INFO\s(.*)\r\n$/i.exec(infoLine.toString())?.[1] ?? ''));
    return info.tls_required === true || info.tls_available === true;
  } catch (cause) {
    throw new Error('what answers is not a NATS server; check the port', { cause });
  }
}
