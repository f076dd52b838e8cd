import { Transmitter } from '../../clients/index.js';
import { ClientLink } from '../../clients/link/client-link.js';
import { openGate } from '../../daemon/access/grant.js';
import { openHandshake } from '../../daemon/access/handshake.js';
import { UdpAcceptor } from '../../daemon/ingress/listeners/udp-acceptor.js';
import { Backbone } from '../../daemon/network/nats/backbone.js';
import { Mesh } from '../../daemon/network/peers/mesh.js';
import { Core } from '../../daemon/sessions/core.js';
import { Hub } from '../../daemon/sessions/hub.js';
import { DEFAULT_DAEMON_LIMITS } from '../../daemon/settings/limits.js';
import { DEFAULT_LIMITS, DEFAULT_PORT } from '../../proto/limits.js';
import { bridge } from '../support/clients.js';
import { seededRandom } from '../support/random.mjs';
import { Clock, Process } from './clock.js';
import { Network } from './network.js';

export const urlOf = (host, transport = 'udp') => `${transport}://${host}:${DEFAULT_PORT}`;

/** The shipped links, bridges, routing and mesh, on a virtual clock and network. One seed decides everything. */
export class World {
  constructor(seed, limits = {}) {
    this.random = seededRandom(seed);
    this.clock = new Clock();
    this.network = new Network(this.clock, this.random);
    this.limits = { ...DEFAULT_DAEMON_LIMITS, ...limits };
  }

  startDaemon(host, peerUrls = [], broker = undefined) {
    const { network } = this;
    const process = new Process(this.clock, this.random);
    const hub = new Hub(new Core(this.limits, process, new Transmitter(host)), openGate);
    const acceptor = new UdpAcceptor(hub, openHandshake, network.daemonSend(host));
    const dial = network.dialFrom(host, process);
    const mesh = new Mesh(hub, { network: 'sim', port: DEFAULT_PORT, advertise: [], dial, report() {} });
    for (const url of peerUrls) mesh.addPeer([url], true);
    const backbone = broker && new Backbone(hub.core, { network: 'sim', secrets: () => [], report() {} });
    broker?.join(host, process, backbone);
    const kill = () => network.kill(process);
    const stop = (done) => {
      let parts = 2;
      for (const part of [hub, mesh])
        part.stop(() => --parts === 0 && process.soon(() => [backbone?.stop(), kill(), done?.()]));
    };
    const daemon = { host, process, hub, acceptor, mesh, backbone, kill, stop };
    network.daemons.set(host, daemon);
    return daemon;
  }

  /** Calls `opened` with the bridged client, or with nothing if the first connection fails. */
  startClient(host, urls, { sends, receives, area, transmitter, ...options }, opened) {
    const runtime = new Process(this.clock, this.random);
    const { lifetimeMs, queueBytes } = { ...DEFAULT_LIMITS, lifetimeMs: this.limits.lifetimeMs };
    const dial = this.network.dialFrom(host, runtime);
    const link = new ClientLink({ urls, callsign: host, lifetimeMs, queueBytes, dial, runtime, ...options });
    const kill = () => this.network.kill(runtime);
    link.open((error) =>
      runtime.soon(() =>
        opened(
          error ? undefined : { host, process: runtime, kill, ...bridge(link, { sends, receives, area, transmitter }) },
        ),
      ),
    );
  }

  /** Runs until a client is connected and its subscriptions are in force. */
  client(host, urls, options = {}) {
    let client: unknown;
    this.startClient(host, [urls].flat(), options, (opened) => {
      client = opened;
    });
    this.until(() => client);
    this.flush(client);
    return client;
  }

  /** A promise would need the real event loop, so this goes to what is behind `link.flush()`. */
  whenFlushed({ link }, done) {
    link.flushes.add(link.runtime.now(), done);
  }

  flush(client) {
    const outcomes = [];
    this.whenFlushed(client, (error) => outcomes.push(error));
    this.until(() => outcomes.length > 0);
    if (outcomes[0]) throw outcomes[0];
  }

  /** Returns the virtual milliseconds that it took. */
  until(condition, withinMs = 120_000) {
    const startMs = this.clock.nowMs;
    if (!condition() && !this.clock.run(withinMs, condition))
      throw new Error(`not within ${withinMs} ms: ${condition}`);
    return this.clock.nowMs - startMs;
  }
}
