import type { PermissionViolationError } from '@nats-io/transport-node';
import { type EmesaryError, quoted } from '../../../../proto/errors.js';
import type { GroupChange, GroupNews, GroupShare } from '../../../../proto/generated/backbone.js';
import type { StoredGroup } from '../../../../proto/generated/store.js';
import type { Fields } from '../../../../proto/wire/messages.js';
import type { Core } from '../../../sessions/core.js';
import type { GroupStore, Stored } from '../../../store/groups/group-store.js';
import { Api } from './api.js';
import { Catalogue } from './catalogue.js';
import { type Context, pause } from './context.js';
import { explain, Fault, isPassing } from './fault.js';
import { Layout } from './layout.js';
import { Line, TICK_MS, type Wire } from './line.js';
import type { JetStreamQueue } from './queue.js';
import { RollCall } from './roll-call.js';

/** Between two lists of the groups: after a doubt, while there are groups, and while there are none. */
const LIST_MS = { doubt: 500, groups: 2000, none: 30_000 };
/** In a large network lists come less often, by this much for each group and daemon together. */
const LIST_MS_PER_PAIR = 2;
/** How long a join or an operator waits for JetStream to come within reach. */
const PATIENCE_MS = 8000;
const RETRY_MS = 100;
const CLOSING_POLL_MS = 10;

export interface StoreOptions {
  readonly network: string;
  readonly replicas: number;
  secrets(): readonly string[];
  report(fault: string): void;
  linkedIds(): string[];
  tell(news: Fields<GroupNews>, id?: string): void;
}

/** The groups of a network, kept in JetStream. Dispatch is given it once JetStream has answered. */
export class JetStreamStore implements GroupStore {
  readonly kind: 'jetstream' = 'jetstream';
  handleChange: () => void = () => undefined;
  private readonly core: Core;
  private readonly options: StoreOptions;
  private readonly context: Context;
  private readonly catalogue: Catalogue;
  private readonly rollCall: RollCall;
  /** By name: the groups that this daemon has begun to make, and has yet to complete and announce. */
  private readonly making: Map<string, Promise<void> | 'failed'> = new Map();
  private listing: Promise<void> | undefined;
  private listed: { atMs: number; secrets: readonly string[]; fault: unknown } = {
    atMs: 0,
    secrets: [],
    fault: undefined,
  };
  private hasDoubt: boolean = false;
  /** When another daemon last spoke of a group that this one does not know. */
  private missedAtMs: number = Number.NEGATIVE_INFINITY;
  private cancelTick: () => void;
  private isClosed: boolean = false;

  constructor(core: Core, options: StoreOptions) {
    const { id, runtime, limits } = core;
    const layout = new Layout(options.network);
    const line = new Line(layout.inboxOf(id));
    const { linkedIds, report, tell, replicas, secrets } = options;
    const handleDoubt = (): void => {
      this.hasDoubt = true;
    };
    this.core = core;
    this.options = options;
    this.context = {
      daemonId: id,
      runtime,
      limits,
      layout,
      line,
      api: new Api(line),
      pendingBytes: 0,
      linkedIds,
      report,
      handleDoubt,
    };
    this.rollCall = new RollCall(this.context, {
      tell,
      shares: () => this.shares(),
      handleShare: (share) => this.handleShare(share),
      learn: (change) => this.learn(change),
    });
    this.catalogue = new Catalogue(this.context, this.rollCall, {
      replicas,
      secrets,
      handleChange: () => this.install(),
    });
    this.cancelTick = runtime.after(TICK_MS, () => this.tick());
    core.groups.expectStore((done) => this.attempt(() => this.reach(), done));
  }

  get queues(): ReadonlyMap<string, JetStreamQueue> {
    return this.catalogue.queues;
  }

  get memoryBytes(): number {
    return this.context.pendingBytes;
  }

  /** For the status. A network that uses no groups needs no JetStream. */
  get fault(): string | undefined {
    const { fault } = this.listed;
    const { unreadable } = this.catalogue;
    const isMissing = this.core.runtime.now() - this.missedAtMs < 2 * LIST_MS.groups;
    if (fault !== undefined && (this.queues.size > 0 || isMissing)) return explain(fault).message;
    return unreadable?.code === 'WRONG_NETWORK' ? undefined : unreadable?.message;
  }

  wallMs(): number {
    return Date.now();
  }

  /** A new connection, or with nothing, the loss of the last. Resolves once the groups have been asked for. */
  async use(wire: Wire | undefined): Promise<void> {
    this.context.line.use(wire);
    if (!wire) return;
    for (const { leases } of this.queues.values()) leases.keepAllOut();
    await this.listing;
    await this.list();
  }

  handleNews(sender: string, news: GroupNews): void {
    if (!this.isClosed) this.rollCall.handleNews(sender, news);
  }

  claimViolation(error: PermissionViolationError): boolean {
    if (!this.context.layout.isForGroups(error.subject)) return false;
    this.context.line.handleViolation(error);
    if (this.queues.size > 0) this.options.report(explain(new Fault('forbidden', error.message)).message);
    return true;
  }

  ensure(definition: StoredGroup, done: Stored): void {
    const { name } = definition;
    let making = this.making.get(name);
    if (making === 'failed' || (!making && !this.queues.has(name))) {
      making = this.persist(() => this.make(definition));
      this.making.set(name, making);
      making.then(
        () => this.making.delete(name),
        () => (this.queues.has(name) ? this.making.set(name, 'failed') : this.making.delete(name)),
      );
    }
    if (making) callBack(making, done);
    else done();
  }

  redefine(definition: StoredGroup, done: Stored): void {
    this.attempt(async () => this.announce(await this.catalogue.redefine(definition), false), done);
  }

  delete(name: string, done: Stored): void {
    const queue = this.queues.get(name);
    if (!queue) {
      done();
      return;
    }
    this.making.delete(name);
    this.attempt(() => this.catalogue.delete(queue).then(() => this.announce(queue, true)), done);
  }

  /** Waits, while there is a connection, for what is being handed back or acknowledged. */
  async close(): Promise<void> {
    const { line, runtime } = this.context;
    const isSettled = (): boolean => [...this.queues.values()].every(({ leases }) => leases.isSettled);
    while (line.wire && !isSettled()) await pause(runtime, CLOSING_POLL_MS);
    this.isClosed = true;
    this.cancelTick();
    for (const queue of this.queues.values()) {
      // So that its members have all of the time to bring their jobs to another daemon.
      queue.leases.keepAllOut();
      queue.stop('the daemon has stopped');
    }
  }

  private async make(definition: StoredGroup): Promise<void> {
    const queue = await this.catalogue.create(definition);
    await queue.streams.complete();
    await this.announce(queue, false);
  }

  private announce(
    { definition: { name, id }, described: { revision } }: JetStreamQueue,
    deleted: boolean,
  ): Promise<void> {
    return this.rollCall.announce({ name, id, revision, deleted });
  }

  private async learn({ name, id, revision, deleted }: GroupChange): Promise<void> {
    const { catalogue } = this;
    if (deleted) catalogue.handleDeleted(id);
    if (catalogue.wasDeleted(id) || (catalogue.find(id)?.described.revision ?? 0) >= revision) return;
    const queue = await catalogue.look(name);
    if (!queue || (queue.definition.id === id && queue.described.revision < revision))
      throw new Fault('unavailable', `JetStream does not have the group ${quoted(name)} yet`);
  }

  private shares(): Omit<GroupShare, 'adoptions'>[] {
    return [...this.queues.values()]
      .filter(({ memberCount, leases }) => memberCount + leases.outCount > 0)
      .map(({ definition, memberCount, leases }) => ({
        id: definition.id,
        members: memberCount,
        unfinished: leases.outCount,
      }));
  }

  private handleShare({ id, adoptions }: GroupShare): void {
    const queue = this.catalogue.find(id);
    for (const lease of adoptions) queue?.leases.letGo(lease);
    if (queue || this.catalogue.wasDeleted(id)) return;
    this.missedAtMs = this.core.runtime.now();
    this.hasDoubt = true;
  }

  private async reach(): Promise<void> {
    await this.list();
    if (this.core.groups.store !== this) throw this.listed.fault;
  }

  private install(): void {
    if (this.core.groups.store === this) this.handleChange();
    else this.core.groups.use(this);
  }

  /** Never rejects. */
  private list(): Promise<void> {
    const secrets = this.options.secrets();
    const end = (fault: unknown): void => {
      this.listing = undefined;
      this.listed = { atMs: this.core.runtime.now(), secrets, fault };
      if (fault === undefined && this.core.groups.store !== this) this.install();
    };
    this.hasDoubt = false;
    this.listing ??= this.catalogue.list().then(() => end(undefined), end);
    return this.listing;
  }

  private listIntervalMs(): number {
    const { fault, secrets } = this.listed;
    const { size } = this.queues;
    // The server logs each refusal, so a daemon that may not ask does not, until it has a reason.
    if (fault instanceof Fault && fault.kind === 'forbidden')
      return size > 0 || this.hasDoubt ? LIST_MS.groups : Number.POSITIVE_INFINITY;
    if (this.hasDoubt || isPassing(fault)) return LIST_MS.doubt;
    if (secrets.join('\n') !== this.options.secrets().join('\n')) return 0;
    if (size === 0) return LIST_MS.none;
    return Math.max(LIST_MS.groups, size * (1 + this.context.linkedIds().length) * LIST_MS_PER_PAIR);
  }

  private tick(): void {
    const { runtime, line } = this.context;
    const nowMs = runtime.now();
    this.cancelTick = runtime.after(TICK_MS, () => this.tick());
    line.tick();
    for (const queue of this.queues.values()) queue.tick(nowMs);
    this.rollCall.tick(nowMs);
    if (line.wire && !this.listing && nowMs - this.listed.atMs >= this.listIntervalMs()) void this.list();
  }

  private attempt(work: () => Promise<void>, done: Stored): void {
    callBack(this.persist(work), done);
  }

  private async persist(work: () => Promise<void>): Promise<void> {
    const { runtime, limits } = this.context;
    const untilMs = runtime.now() + Math.min(PATIENCE_MS, limits.lifetimeMs);
    for (;;) {
      try {
        return await work();
      } catch (thrown) {
        if (!isPassing(thrown) || this.isClosed || runtime.now() >= untilMs) throw thrown;
      }
      await pause(runtime, RETRY_MS);
    }
  }
}

function callBack(work: Promise<void>, done: (error?: EmesaryError) => void): void {
  work.then(
    () => done(),
    (thrown: unknown) => done(explain(thrown)),
  );
}
