import type { TokenSource } from '../../../clients/link/dialler.js';
import { Control } from '../../../proto/delivery/backlog.js';
import { EmesaryError, quoted } from '../../../proto/errors.js';
import { OWN_FEATURES, PROTOCOL_VERSION } from '../../../proto/limits.js';
import type { Connection } from '../../../proto/link/connection.js';
import type { Dial } from '../../../proto/link/pipe.js';
import type { wire } from '../../../proto/wire/messages.js';
import type { Core } from '../../sessions/core.js';
import { type Hub, shutdown } from '../../sessions/hub.js';
import { peerHeartbeatMs } from '../../settings/limits.js';
import type { Remotes } from '../remotes.js';
import { type Member, PeerLink } from './peer-link.js';
import { Target, type TargetOwner } from './target.js';

/** A full mesh suits a handful of daemons. */
const MAX_PEERS = 64;
const MAX_TARGETS = 4 * MAX_PEERS;
const MAX_URLS = 8;
/** A daemon that we only heard of is dialled for this long after the last word of it. */
const FORGET_AFTER_MS = 5 * 60_000;
/** In a daemon's own URL: "the address that you see me at". */
const UNKNOWN_HOST = '//0.0.0.0:';

export interface MeshOptions {
  network: string;
  /** The port that others can dial, and the URLs to tell them if their own view of our address will not do. */
  port: number;
  advertise: readonly string[];
  dial: Dial;
  token: TokenSource | undefined;
  report(event: 'linked' | 'unlinked' | 'unreachable', urls: readonly string[], error?: EmesaryError): void;
}

/** Links this daemon with every other one of its network, once each. They tell each other of the rest. */
export class Mesh implements TargetOwner {
  readonly core: Core<Remotes>;
  readonly self: Member;
  readonly dial: Dial;
  readonly token: TokenSource | undefined;
  /** By the other daemon's id. */
  readonly links: Map<string, PeerLink> = new Map();
  private readonly allTargets: Set<Target> = new Set();
  private readonly report: MeshOptions['report'];
  private attempts: number = 0;
  private cancelTick: (() => void) | undefined;
  private stopping: boolean = false;
  /** By daemon: it has chosen another link, which has yet to get here. That is no news unless it never does. */
  private readonly replacing: Map<string, { link: PeerLink; error: EmesaryError; atMs: number }> = new Map();
  private onDrained: (() => void) | undefined;

  constructor(core: Core<Remotes>, hub: Hub, options: MeshOptions) {
    this.core = core;
    const urls = options.advertise.length > 0 ? options.advertise : [`udp:${UNKNOWN_HOST}${options.port}`];
    this.self = { id: hub.core.id, network: options.network, features: OWN_FEATURES, urls };
    this.dial = options.dial;
    this.token = options.token;
    this.report = options.report;
    hub.peerReception = (connection, hello, member, address): PeerLink =>
      this.adoptAccepted(connection, hello, member, address);
    this.tick();
  }

  /** The daemons that ought to be there. */
  get targets(): ReadonlySet<Target> {
    return new Set([...this.allTargets].filter(({ hasRetired }) => !hasRetired));
  }

  /** Dials a daemon, trying each of its addresses. One that is not `permanent` is given up in time. */
  addPeer(urls: readonly string[], permanent: boolean, id?: string): void {
    if (this.stopping || urls.length === 0) return;
    this.core.network.expectsOthers = true;
    let target = [...this.allTargets].find((known) => urls.every((url) => known.urls.includes(url)));
    if (!target) {
      if (!permanent && this.allTargets.size >= MAX_TARGETS) return;
      target = new Target(this, urls, permanent);
      this.allTargets.add(target);
    }
    // The id is hearsay, which must not stop us dialling an address that the operator gave.
    if (target.isNeeded && !target.isPermanent && id !== undefined) target.id = id;
    target.seenAtMs = this.core.runtime.now();
    target.wake();
  }

  /** Lets each peer have its backlog until the deadline, and tells it why. */
  stop(done: () => void): void {
    this.stopping = true;
    this.cancelTick?.();
    const dialled = [...this.allTargets].flatMap(({ connection }) => connection ?? []);
    for (const target of this.allTargets) target.stop();
    const cancelDeadline = this.core.runtime.after(this.core.limits.drainMs, () => {
      const late = new EmesaryError('CONNECTION_LOST', 'the daemon stopped before its peer had read its backlog');
      for (const { connection } of this.links.values()) connection.close(late);
    });
    this.onDrained = (): void => {
      this.onDrained = undefined;
      cancelDeadline();
      done();
    };
    const inUse = new Set([...this.links.values()].map(({ connection }) => connection));
    for (const connection of dialled) if (!inUse.has(connection)) connection.close(shutdown());
    for (const { feed, connection } of [...this.links.values()]) {
      feed.sendCheckpoint(this.core.runtime.now());
      connection.drainAndClose(shutdown());
    }
    if (this.links.size === 0) this.onDrained?.();
  }

  nextAttempt(): number {
    return ++this.attempts;
  }

  has(id: string): boolean {
    return id === this.self.id || this.links.has(id);
  }

  handleFailure(target: Target, error: EmesaryError): void {
    this.report('unreachable', target.urls, error);
  }

  adoptDialled(connection: Connection, member: Member, attempt: number): PeerLink {
    return this.adopt(
      connection,
      { ...member, urls: member.urls.filter((url) => !url.includes(UNKNOWN_HOST)) },
      this.self.id,
      attempt,
    );
  }

  private adoptAccepted(
    connection: Connection,
    hello: wire.Hello,
    { id, network, urls }: wire.Member,
    address: string,
  ): PeerLink {
    const { self } = this;
    if (network !== self.network) {
      throw new EmesaryError(
        'WRONG_NETWORK',
        `one daemon is of the network ${quoted(network)} and the other of ${quoted(self.network)}`,
      );
    }
    if (!this.has(id) && this.links.size >= MAX_PEERS)
      throw new EmesaryError('LIMIT', `a mesh has at most ${MAX_PEERS} peers; use NATS for more`);
    const { lifetimeMs, maxNotificationBytes, maxNameBytes } = this.core.limits;
    const welcome = {
      version: PROTOCOL_VERSION,
      daemonId: self.id,
      features: OWN_FEATURES,
      lifetimeMs,
      maxNotificationBytes,
      maxNameBytes,
      member: { ...self, urls: [...self.urls] },
    };
    connection.sendControl(new Control({ welcome }, { fence: true }));
    const host = address.includes(':') ? `[${address}]` : address;
    const seenAt = urls.map((url) => url.replace(UNKNOWN_HOST, () => `//${host}:`));
    return this.adopt(connection, { id, network, features: hello.features, urls: seenAt }, id, hello.attempt);
  }

  /** Of two links to one daemon, both ends keep the same one. */
  private adopt(connection: Connection, member: Member, diallerId: string, attempt: number): PeerLink {
    const link = new PeerLink(this.core, {
      connection,
      member: { ...member, urls: dialable(member.urls) },
      diallerId,
      attempt,
      handleMembers: (members: readonly wire.Member[]): void => {
        for (const { id, urls } of members) if (id !== this.self.id) this.addPeer(dialable(urls), false, id);
      },
      handleEnded: (ended: PeerLink, error: EmesaryError): void => this.handleEnded(ended, error),
    });
    const replaced = new EmesaryError('REPLACED', 'these daemons are linked already');
    const rival = this.links.get(member.id);
    if (member.id === this.self.id || rival?.outranks(link)) {
      // Drained first, so that a dialler learns from the Welcome whom it reached.
      connection.drainAndClose(replaced);
      return link;
    }
    this.links.set(member.id, link);
    rival?.connection.close(replaced);
    link.start();
    if (!this.replacing.delete(member.id) && !rival) this.report('linked', link.member.urls);
    if (diallerId !== this.self.id) this.addPeer(link.member.urls, false, member.id);
    const members = [...this.links.values()].map((other) => ({ ...other.member, urls: [...other.member.urls] }));
    for (const other of this.links.values()) other.connection.sendControl(new Control({ members: { members } }));
    return link;
  }

  private handleEnded(link: PeerLink, error: EmesaryError): void {
    if (this.links.get(link.member.id) !== link) return;
    this.links.delete(link.member.id);
    if (error.code === 'SHUTDOWN')
      for (const target of this.allTargets) if (target.id === link.member.id) target.stoppedId = target.id;
    if (error.code === 'REPLACED') this.replacing.set(link.member.id, { link, error, atMs: this.core.runtime.now() });
    else this.report('unlinked', link.member.urls, error);
    if (this.links.size === 0) this.onDrained?.();
  }

  private tick(): void {
    const { runtime, limits } = this.core;
    this.cancelTick = runtime.after(peerHeartbeatMs(limits), () => this.tick());
    const nowMs = runtime.now();
    for (const link of this.links.values()) link.feed.sendCheckpoint(nowMs);
    for (const [id, { link, error, atMs }] of this.replacing) {
      if (nowMs - atMs < limits.silenceMs) continue;
      this.replacing.delete(id);
      this.report('unlinked', link.member.urls, error);
    }
    for (const target of this.allTargets) {
      target.wake();
      if (!target.isNeeded) target.seenAtMs = nowMs;
      if (target.isPermanent || target.connection || nowMs - target.seenAtMs < FORGET_AFTER_MS) continue;
      target.stop();
      this.allTargets.delete(target);
    }
  }
}

function dialable(urls: readonly string[]): string[] {
  return urls.filter((url) => /^(udp|wss?):\/\//.test(url) && URL.canParse(url)).slice(0, MAX_URLS);
}
