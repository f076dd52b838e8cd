import type { IncomingMessage, ServerResponse } from 'node:http';
import { Transmitter } from '../clients/bus/transmitter.js';
import type { Link } from '../clients/link/link.js';
import { parseUrls } from '../clients/link/open-link.js';
import { NODE_SCHEMES, nodeDial } from '../clients/transports/node.js';
import { nodeRuntime } from '../clients/transports/node-runtime.js';
import { DEFAULT_PORT } from '../proto/limits.js';
import { AuditNotification } from './access/audit.js';
import { openGate } from './access/grant.js';
import { type DaemonLimits, DEFAULT_DAEMON_LIMITS } from './limits.js';
import { Core } from './links/core.js';
import { Hub } from './links/hub.js';
import { LocalLinks } from './links/local-links.js';
import { listen } from './listeners/listen.js';
import { openHandshake } from './listeners/udp-acceptor.js';
import { createLog, type LogLevel } from './log.js';
import { Mesh } from './mesh/mesh.js';

export interface DaemonOptions extends Partial<DaemonLimits> {
  host?: string;
  port?: number;
  network?: string;
  peer?: readonly string[];
  advertise?: readonly string[];
  logLevel?: LogLevel;
}

export interface Daemon extends AsyncDisposable {
  readonly port: number;
  /** Where authorisation requests and audit notifications are raised. */
  readonly transmitter: Transmitter;
  /** Opens a link inside the daemon, for bridging a transmitter to the traffic. It needs no token. */
  connect(callsign: string): Promise<Link>;
  /** Tells the clients, lets them read their backlogs until the deadline, and frees the port. */
  close(): Promise<void>;
  /** @internal */
  readonly hub: Hub;
  /** @internal */
  readonly mesh: Mesh;
}

export async function startDaemon(options: DaemonOptions = {}): Promise<Daemon> {
  const {
    host = '127.0.0.1',
    port = DEFAULT_PORT,
    network = 'default',
    peer = [],
    advertise = [],
    logLevel = 'warn',
    ...rest
  } = options;
  const limits = { ...DEFAULT_DAEMON_LIMITS, ...rest };
  const peerUrls = peer.map((urls) => parseUrls(urls, NODE_SCHEMES));
  const log = await createLog(logLevel);
  const transmitter = new Transmitter('daemon');
  transmitter.on(AuditNotification, ({ value: { event, ...details } }) =>
    log[event === 'refused' ? 'warn' : 'info'](details, event),
  );
  const hub = new Hub(new Core(limits, nodeRuntime, transmitter), openGate);
  const stopHub = (): Promise<void> => new Promise((resolve) => hub.stop(resolve));
  let closing: Promise<void> | undefined;

  const handleRequest = (request: IncomingMessage, response: ServerResponse): void => {
    const ok = request.url === '/healthz' || (request.url === '/readyz' && !closing);
    response.writeHead(ok ? 200 : request.url === '/readyz' ? 503 : 404).end();
  };
  const onError = (error: Error): void => log.warn({ message: error.message }, 'socket error');
  const listeners = await listen({ host, port, hub, handshake: openHandshake, handleRequest, onError }).catch(
    async (error: unknown) => {
      await stopHub();
      throw error;
    },
  );
  const mesh = new Mesh(hub, {
    network,
    port: listeners.port,
    advertise,
    dial: nodeDial(limits.datagramBytes),
    token: undefined,
    report: (event, urls, error) =>
      log[event === 'linked' ? 'info' : 'warn']({ urls, code: error?.code, message: error?.message }, `peer ${event}`),
  });
  for (const urls of peerUrls) mesh.addPeer(urls, true);
  const localLinks = new LocalLinks(hub);
  log.info(
    { addresses: listeners.addresses, port: listeners.port, udpReceiveBufferBytes: listeners.udpReceiveBufferBytes },
    'listening',
  );

  const close = (): Promise<void> => {
    closing ??= (async (): Promise<void> => {
      await localLinks.closeAll();
      await Promise.all([stopHub(), new Promise<void>((resolve) => mesh.stop(resolve))]);
      await listeners.close();
    })();
    return closing;
  };
  return {
    port: listeners.port,
    transmitter,
    hub,
    mesh,
    connect: (callsign) => localLinks.connect(callsign),
    close,
    [Symbol.asyncDispose]: close,
  };
}
