import { Dialler, type DiallerListener, type TokenSource } from '../../../clients/link/dialler.js';
import { Control } from '../../../proto/delivery/backlog.js';
import { EmesaryError, versionMismatch } from '../../../proto/errors.js';
import { PROTOCOL_VERSION } from '../../../proto/limits.js';
import { Connection, type ConnectionHandler } from '../../../proto/link/connection.js';
import type { Dial, Pipe } from '../../../proto/link/pipe.js';
import type { Entry } from '../../../proto/wire/entry.js';
import type { wire } from '../../../proto/wire/messages.js';
import { malformed } from '../../../proto/wire/reader.js';
import type { Stream } from '../../../proto/wire/stream.js';
import type { Core } from '../../sessions/core.js';
import { disagreementWith, maxPeerItemBytes } from '../../settings/limits.js';
import type { Member, PeerLink } from './peer-link.js';

/** What a target needs of its mesh. */
export interface TargetOwner {
  readonly core: Core;
  readonly self: Member;
  readonly dial: Dial;
  readonly token: TokenSource | undefined;
  nextAttempt(): number;
  /** Whether there is no need to dial this daemon: it is linked, or it is ourselves. */
  has(id: string): boolean;
  adoptDialled(connection: Connection, member: Member, attempt: number): PeerLink;
  handleFailure(target: Target, error: EmesaryError): void;
}

/** The addresses of one daemon that we keep dialling, unless it is linked already. */
export class Target implements DiallerListener, ConnectionHandler {
  readonly urls: readonly string[];
  /** Named by the operator, and so never forgotten. */
  readonly isPermanent: boolean;
  /** Of the daemon that was last found there. */
  id: string | undefined;
  /** Of the last daemon there that said that it was stopping. */
  stoppedId: string | undefined;
  lastError: EmesaryError | undefined;
  /** When it last was linked or was spoken of. */
  seenAtMs: number;
  connection: Connection | undefined;
  private readonly owner: TargetOwner;
  private readonly dialler: Dialler;
  private link: PeerLink | undefined;
  private attempt: number = 0;
  private state: 'dialling' | 'resting' | 'stopped' = 'resting';

  constructor(owner: TargetOwner, urls: readonly string[], isPermanent: boolean) {
    const { core, dial, token } = owner;
    this.owner = owner;
    this.urls = urls;
    this.isPermanent = isPermanent;
    this.seenAtMs = core.runtime.now();
    this.dialler = new Dialler({ urls, token, dial, lifetimeMs: core.limits.lifetimeMs, runtime: core.runtime }, this);
  }

  get isNeeded(): boolean {
    return this.id === undefined || !this.owner.has(this.id);
  }

  /** Its daemon stopped in order and the operator never named it. It is dialled in case it restarts, but is not missed. */
  get hasRetired(): boolean {
    return !this.isPermanent && this.id !== undefined && this.id === this.stoppedId && this.isNeeded;
  }

  /** Starts dialling if it rests and is needed. */
  wake(): void {
    if (this.state !== 'resting' || !this.isNeeded) return;
    this.state = 'dialling';
    this.dialler.start();
  }

  stop(): void {
    this.state = 'stopped';
    this.dialler.stop();
  }

  handleOpened(pipe: Pipe, token: string | undefined): void {
    const { core, self } = this.owner;
    // Linked meanwhile by another way. Going on would displace that link, whose dialler would do the same to us.
    if (!this.isNeeded) {
      this.state = 'resting';
      pipe.close();
      return;
    }
    const options = { maxItemBytes: maxPeerItemBytes(core.limits), silenceMs: core.limits.silenceMs };
    this.attempt = this.owner.nextAttempt();
    this.connection = new Connection(pipe, this, options, core.runtime);
    const member = { ...self, urls: [...self.urls] };
    const hello = {
      version: PROTOCOL_VERSION,
      attempt: this.attempt,
      features: self.features,
      token: pipe.transport === 'udp' ? '' : (token ?? ''),
      member,
    };
    this.connection.sendControl(new Control({ hello }, { fence: true }));
  }

  handleFailed(error: EmesaryError): void {
    if (this.state === 'stopped') return;
    if (!this.isNeeded) {
      this.state = 'resting';
      this.dialler.stop();
      return;
    }
    if (error.code !== this.lastError?.code && !this.hasRetired) this.owner.handleFailure(this, error);
    this.lastError = error;
    this.dialler.retry(false);
  }

  streamFor(definition: wire.Stream): Stream {
    if (!this.link) throw malformed('the daemon did not begin with a Welcome');
    return this.link.streamFor(definition);
  }

  handleEntry(entry: Entry): void {
    this.link?.handleEntry(entry);
  }

  handleControl(item: wire.Item, nowMs: number): void {
    if (this.link) this.link.handleControl(item, nowMs);
    else if (item.welcome?.member && this.connection)
      this.handleWelcome(item.welcome, item.welcome.member, this.connection);
    else throw malformed('the daemon did not begin with a Welcome');
  }

  handleEnded(error: EmesaryError): void {
    const { link } = this;
    if (this.connection) this.owner.core.counters.addEndedLink(this.connection.machine.counters);
    this.link = this.connection = undefined;
    if (link?.isProven) this.dialler.succeeded();
    link?.handleEnded(error);
    this.handleFailed(error);
  }

  private handleWelcome(welcome: wire.Welcome, member: wire.Member, connection: Connection): void {
    const { limits } = this.owner.core;
    if (welcome.version !== PROTOCOL_VERSION) throw versionMismatch(PROTOCOL_VERSION, welcome.version);
    const disagreement = disagreementWith(limits, welcome);
    if (disagreement) throw new EmesaryError('WRONG_NETWORK', disagreement);
    this.id = member.id;
    this.lastError = undefined;
    const urls = [...new Set([this.dialler.url, ...member.urls])];
    this.link = this.owner.adoptDialled(connection, { ...member, features: welcome.features, urls }, this.attempt);
  }
}
