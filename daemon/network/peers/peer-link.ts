import type { EmesaryError } from '../../../proto/errors.js';
import type { Connection, ConnectionHandler } from '../../../proto/link/connection.js';
import type { Entry } from '../../../proto/wire/entry.js';
import type { wire } from '../../../proto/wire/messages.js';
import { Stream } from '../../../proto/wire/stream.js';
import type { Remote } from '../../routing/remote.js';
import type { Core } from '../../sessions/core.js';
import { PeerFeed } from '../peer-feed.js';

export interface Member {
  readonly id: string;
  readonly network: string;
  /** Where we could dial it. */
  readonly urls: readonly string[];
}

export interface PeerLinkOptions {
  connection: Connection;
  member: Member;
  /** Who dialled, and which of its attempts this was. Both ends rank two links to one daemon by these. */
  diallerId: string;
  attempt: number;
  handleMembers(members: readonly wire.Member[]): void;
  handleEnded(link: PeerLink, error: EmesaryError): void;
}

/** A connection between two daemons. Each end is both a source of entries and a subscriber to them. */
export class PeerLink implements ConnectionHandler {
  readonly connection: Connection;
  readonly member: Member;
  readonly feed: PeerFeed;
  /** The other end has taken this link into use too. */
  isProven: boolean = false;
  private readonly core: Core;
  private readonly options: PeerLinkOptions;
  private remote: Remote | undefined;

  constructor(core: Core, options: PeerLinkOptions) {
    this.core = core;
    this.options = options;
    this.connection = options.connection;
    this.member = options.member;
    this.feed = new PeerFeed(options.connection, core);
  }

  outranks(other: PeerLink): boolean {
    const [own, theirs] = [this.options, other.options];
    return own.diallerId === theirs.diallerId ? own.attempt > theirs.attempt : own.diallerId < theirs.diallerId;
  }

  start(): void {
    const { router, remotes, runtime } = this.core;
    this.remote = remotes.of(this.member.id, 'peer');
    this.remote.attach((control) => this.connection.sendControl(control));
    router.feeds = [...router.feeds, this.feed];
    this.feed.sendCheckpoint(runtime.now());
  }

  streamFor(definition: wire.Stream): Stream {
    return Stream.from(definition);
  }

  handleEntry(entry: Entry): void {
    this.remote?.handleEntry(entry);
  }

  handleControl(item: wire.Item, nowMs: number): void {
    if (!this.remote) return;
    this.isProven = true;
    if (item.members) this.options.handleMembers(item.members.members);
    this.feed.handleControl(item, nowMs);
    this.remote.handleControl(item, nowMs);
  }

  handleEnded(error: EmesaryError): void {
    const { router } = this.core;
    router.feeds = router.feeds.filter((feed) => feed !== this.feed);
    this.remote?.detach(this.connection.machine.heardAtMs, error.code === 'SHUTDOWN');
    this.remote = undefined;
    this.options.handleEnded(this, error);
  }
}
