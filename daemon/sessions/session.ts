import { Control } from '../../proto/delivery/backlog.js';
import { asEmesaryError, EmesaryError, quoted } from '../../proto/errors.js';
import { Circle } from '../../proto/geo.js';
import { ALL_TYPES } from '../../proto/limits.js';
import type { Connection, ConnectionHandler } from '../../proto/link/connection.js';
import { coarseMs } from '../../proto/link/runtime.js';
import { RecentMap } from '../../proto/recent-map.js';
import type { Entry } from '../../proto/wire/entry.js';
import type { wire } from '../../proto/wire/messages.js';
import { malformed } from '../../proto/wire/reader.js';
import { Stream } from '../../proto/wire/stream.js';
import { isVetoed } from '../access/audit.js';
import type { Grant } from '../access/grant.js';
import { TokenBucket } from '../access/token-bucket.js';
import { type Interest, Subscriber } from '../routing/subscriber.js';
import { Checkpoints } from './checkpoints.js';
import type { Core, Party } from './core.js';
import { Intake } from './intake.js';
import { type Owner, twinFor } from './owner.js';

/** Entries that a link's subscriptions may make the daemon look at: a second, and at once. */
const WORK_RATE = 3_000_000;
const WORK_BURST = 15_000_000;
const CONTROL_WORK = 20;
const TYPE_WORK = 200;
const MAX_WAITING_CONTROLS = 100_000;

export interface SessionOptions {
  connection: Connection;
  owner: Owner;
  grant: Grant;
  party: Party;
  heartbeatMs: number;
  handleEnded(session: Session, error: EmesaryError): void;
}

/** One connection of an admitted client. */
export class Session implements ConnectionHandler {
  readonly connection: Connection;
  readonly owner: Owner;
  readonly grant: Grant;
  readonly party: Party;
  readonly subscriber: Subscriber;
  readonly intake: Intake;
  readonly openedAtMs: number;
  interestCount: number = 0;
  private readonly core: Core;
  private readonly options: SessionOptions;
  private readonly subscriptions: Map<number, Interest[]> = new Map();
  private readonly streams: RecentMap<string, Stream>;
  private readonly work: TokenBucket;
  private receivable: RecentMap<string, boolean> | undefined;
  private mayResume: boolean = true;
  private readonly checkpoints: Checkpoints;
  private cancelTick: (() => void) | undefined;

  constructor(core: Core, options: SessionOptions) {
    const { connection, owner, grant, party } = options;
    this.core = core;
    this.options = options;
    this.connection = connection;
    this.owner = owner;
    this.grant = grant;
    this.party = party;
    this.openedAtMs = core.runtime.now();
    // Spread out, so that links which came together do not beat together for ever.
    this.tickAfter(options.heartbeatMs * core.runtime.random(), this.openedAtMs);
    this.streams = new RecentMap(core.limits.maxTypes);
    this.work = new TokenBucket(WORK_RATE, WORK_BURST, this.openedAtMs);
    this.intake = new Intake(core, owner, grant, party, connection);
    this.subscriber = new Subscriber({
      callsign: owner.callsign,
      origin: owner.origin,
      outbound: connection,
      backlogBytes: core.limits.backlogBytes,
      counters: core.counters,
      mayReceive: (type: string): boolean => this.mayReceive(type),
      resendValues: (subscriber: Subscriber): void => core.subscriptions.resendValues(subscriber),
    });
    this.checkpoints = new Checkpoints(core, this.subscriber);
    core.router.directory.join(this.subscriber);
  }

  streamFor({ type, json, twin }: wire.Stream): Stream {
    this.core.checkName('type name', type);
    // Shared, or a client that defines its stream in every batch would have one kept with every event.
    const defined = new Stream(type, json, this.owner.origin, this.owner.callsign, twin && twinFor(twin));
    const stream = this.streams.get(defined.id) ?? defined;
    if (stream === defined) this.streams.set(stream.id, stream);
    return stream;
  }

  handleEntry(entry: Entry): void {
    this.intake.handleEntry(entry);
    this.checkUnread();
  }

  handleControl(item: wire.Item, nowMs: number): void {
    const { subscriptions } = this.core;
    const asked = item.subscribe ? [item.subscribe] : (item.resume?.subscriptions ?? []);
    // Paid in advance, since a single item can name a great many types.
    const askedWork = asked.reduce((sum, { types }) => sum + (1 + types.length) * TYPE_WORK, CONTROL_WORK);
    // A Resume asks at once for what was granted bit by bit, so it must always be affordable. There is only one.
    this.charge(item.resume ? Math.min(askedWork, WORK_BURST / 4) : askedWork, nowMs);
    let work = 0;
    if (item.sync) this.intake.freeTypes();
    if (item.sync) this.checkpoints.handleSync(item.sync, this.intake.takeHasWritten());
    else if (item.resume) work += this.handleResume(item.resume, nowMs);
    else if (item.subscribe) work += this.handleSubscribe(item.subscribe, nowMs);
    else if (item.moveArea) {
      const circle = circleOf(item.moveArea.area);
      for (const interest of this.subscriptions.get(item.moveArea.id) ?? [])
        work += CONTROL_WORK + subscriptions.moveArea(interest, circle);
    } else if (item.unsubscribe) {
      const interests = this.subscriptions.get(item.unsubscribe) ?? [];
      for (const interest of interests) work += subscriptions.unsubscribe(interest);
      this.interestCount -= interests.length;
      this.subscriptions.delete(item.unsubscribe);
    }
    this.charge(Math.min(work, WORK_BURST / 2), nowMs);
    this.checkUnread();
  }

  handleEnded(error: EmesaryError): void {
    const { router, network, runtime, limits } = this.core;
    const nowMs = runtime.now();
    this.cancelTick?.();
    // It has gone to fetch a new token, and those who ask it something meanwhile should not hear that nobody is there.
    if (error.code === 'TOKEN_EXPIRED') router.directory.awaitReturn(this.subscriber, nowMs + limits.silenceMs);
    router.directory.leave(this.subscriber);
    network.forget(this.subscriber);
    this.intake.markRefused(nowMs);
    this.options.handleEnded(this, error);
  }

  /** If what it may receive has changed, the link has to come back, and its Resume is then judged afresh. */
  askPluginsAgain(): void {
    this.intake.forgetVerdicts();
    const earlier = new Map(this.receivable?.entries());
    for (const interests of this.subscriptions.values())
      for (const { type } of interests) if (type !== ALL_TYPES) earlier.set(type, true);
    this.receivable = undefined;
    if ([...earlier].some(([type, wasAllowed]) => this.mayReceive(type) !== wasAllowed))
      this.connection.close(new EmesaryError('CONNECTION_LOST', 'a plugin has changed what the link may receive'));
  }

  /** Forgets what it has not used since the call before, so that a long-lived link does not grow with every type. */
  age(): void {
    const { topics } = this.core.router.directory;
    this.subscriber.cursors.age();
    this.streams.age();
    this.intake.ageVerdicts();
    // While a type has values, a change of this verdict has to be noticed.
    for (const [type] of [...(this.receivable?.entries() ?? [])]) if (!topics.has(type)) this.receivable?.delete(type);
  }

  /** For the next heartbeat, or the end of the token if that comes first. */
  private tickAfter(delayMs: number, nowMs: number): void {
    const dueAtMs = coarseMs(Math.min(nowMs + delayMs, this.openedAtMs + this.grant.validForMs));
    this.cancelTick?.();
    this.cancelTick = this.core.runtime.after(dueAtMs - nowMs, this.tick);
  }

  private readonly tick = (): void => {
    if (!this.connection.machine.accepting) return;
    const nowMs = this.core.runtime.now();
    if (nowMs - this.openedAtMs < this.grant.validForMs) this.sendCheckpoint(nowMs);
    else
      this.connection.close(
        new EmesaryError('TOKEN_EXPIRED', 'the token has expired; give connect a token function to renew it'),
      );
  };

  private checkUnread(): void {
    if (this.connection.backlog.controls <= MAX_WAITING_CONTROLS) return;
    throw new EmesaryError('LIMIT', `the link has left over ${MAX_WAITING_CONTROLS} answers unread`);
  }

  private charge(work: number, nowMs: number): void {
    if (this.work.take(work, nowMs)) return;
    throw new EmesaryError('RATE_LIMITED', 'the link changes its subscriptions faster than the daemon will follow');
  }

  sendCheckpoint(nowMs: number): void {
    const { heartbeatMs } = this.options;
    this.tickAfter(this.checkpoints.isSettlementOwed ? heartbeatMs / 3 : heartbeatMs, nowMs);
    this.intake.markRefused(nowMs);
    this.intake.freeTypes();
    this.intake.unanswered.review(nowMs);
    // Late enough for a slow line to have brought all that the link offers.
    if (nowMs - this.openedAtMs > this.core.retentionMs) this.core.router.values.releaseDoubted(this.owner);
    this.checkpoints.send(nowMs);
  }

  private handleSubscribe(subscribe: wire.Subscribe, nowMs: number): number {
    const { router, network, subscriptions } = this.core;
    const { subscriber } = this;
    const isFirst = subscriber.interests.size === 0;
    const interests = this.admit(subscribe, nowMs);
    const types = interests.map(({ type }) => type);
    for (const interest of interests) router.directory.add(interest);
    network.handleSubscribed(subscriber, types);
    const work = subscriptions.sendValues(subscriber, types);
    // So that it knows from the start which daemons may come to hold something for it.
    if (isFirst) this.checkpoints.send(nowMs);
    return work;
  }

  private handleResume(resume: wire.Resume, nowMs: number): number {
    const { router, network, subscriptions, limits } = this.core;
    const { subscriber } = this;
    if (!this.mayResume) throw malformed('a Resume has to come before any other subscription');
    // The ages count back from the Welcome's arrival. Counting from its departure errs early, and loses nothing.
    const awayFromMs = this.openedAtMs - resume.behindMs;
    subscriber.cursors.load(resume.cursors, nowMs);
    subscriber.served.load(resume, awayFromMs);
    const interests = resume.subscriptions.flatMap((one) => this.admit(one, this.openedAtMs - one.ageMs));
    this.mayResume = false;
    this.checkpoints.isSettlementOwed = true;
    const agesMs = new Map(resume.starts.map(({ type, ageMs }) => [type, ageMs]));
    // A clock that stood still while its machine slept makes the subscriptions seem later than they were.
    const lastServedAtMs = nowMs - (subscriber.served.absenceMs(network.milestones(nowMs)) ?? 0);
    const hasSlept = lastServedAtMs < awayFromMs - 2 * limits.silenceMs;
    for (const interest of interests) {
      interest.sinceMs = Math.min(interest.sinceMs, this.openedAtMs - (agesMs.get(interest.type) ?? 0));
      if (hasSlept && interest.sinceMs < awayFromMs + this.options.heartbeatMs)
        interest.sinceMs = Math.min(interest.sinceMs, lastServedAtMs);
      router.directory.add(interest);
    }
    network.handleResumed(subscriber, resume.daemonIds.length <= 1 && subscriber.served.open.size <= 1);
    const work = subscriptions.replay(subscriber);
    this.sendCheckpoint(nowMs);
    return work;
  }

  /** Returns the interests that are allowed. The client is told of the others. */
  private admit({ id, types, area }: wire.Subscribe, sinceMs: number): Interest[] {
    const { core, subscriber } = this;
    if (id === 0 || this.subscriptions.has(id)) throw malformed(`the subscription id ${id} is zero or in use`);
    this.mayResume = false;
    this.checkpoints.subscriptionId = Math.max(this.checkpoints.subscriptionId, id);
    const circle = circleOf(area);
    const interests: Interest[] = [];
    for (const type of new Set(types)) {
      try {
        if (this.interestCount >= core.limits.maxTypes)
          throw core.overLimit('maxTypes', 'the link subscribes to too many types');
        if (core.memoryBytes > core.limits.memoryBytes)
          throw core.overLimit('memoryBytes', 'the daemon has no room for more subscriptions');
        if (type !== ALL_TYPES) this.checkReceivable(type);
        interests.push({ subscriber, type, sinceMs, circle: type === ALL_TYPES ? undefined : circle });
        this.interestCount++;
      } catch (thrown) {
        const error = asEmesaryError(thrown, 'REFUSED');
        const named = error.code === 'FORBIDDEN';
        this.connection.sendControl(
          new Control({
            refusal: { code: error.code, message: error.message, type: named ? type : '', subscriptionId: id },
          }),
        );
        core.audit('refused', this.party, error);
        if (error.code === 'LIMIT') break;
      }
    }
    if (interests.length > 0) this.subscriptions.set(id, interests);
    return interests;
  }

  private checkReceivable(type: string): void {
    this.core.checkName('type name', type);
    if (this.mayReceive(type)) return;
    const why = this.grant.mayReceive(type) ? 'a plugin refused it' : 'its token does not allow it';
    throw new EmesaryError('FORBIDDEN', `${quoted(this.owner.callsign)} may not receive ${quoted(type)}: ${why}`);
  }

  private mayReceive(type: string): boolean {
    this.receivable ??= new RecentMap(this.core.limits.maxTypes);
    let allowed = this.receivable.get(type);
    if (allowed === undefined) {
      allowed = this.grant.mayReceive(type) && !isVetoed(this.core.transmitter, 'subscribe', type, this.owner.callsign);
      this.receivable.set(type, allowed);
    }
    return allowed;
  }
}

function circleOf(area: wire.Area | null): Circle | undefined {
  return area ? new Circle(area) : undefined;
}
