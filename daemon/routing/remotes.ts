import { patienceMs } from '../../proto/limits.js';
import { Reason } from '../../proto/wire/entry.js';
import { type Beginning, Remote, type RemoteContext } from './remote.js';
import type { Subscriber } from './subscriber.js';

/** The other daemons of the network, whether they are reached as peers or through NATS. */
export class Remotes {
  readonly byId: Map<string, Remote> = new Map();
  /** Of this daemon and the others. It is replaced when they change. */
  daemonIds: readonly string[];
  private readonly context: RemoteContext;
  /** When the last of those that have been removed said goodbye. */
  private leftAtMs: number = Number.NEGATIVE_INFINITY;

  constructor(context: RemoteContext) {
    this.context = context;
    this.daemonIds = [context.id];
  }

  /** A daemon that is reached both ways is two sources, which bring no duplicate. */
  of(daemonId: string, carrier: 'peer' | 'nats'): Remote {
    const id = `${carrier} ${daemonId}`;
    let remote = this.byId.get(id);
    if (remote) return remote;
    remote = new Remote(daemonId, this.context);
    this.byId.set(id, remote);
    this.listDaemons();
    return remote;
  }

  handleSubscribed(subscriber: Subscriber, types: readonly string[], beginning: Beginning): void {
    for (const remote of this.byId.values()) remote.handleSubscribed(subscriber, types, beginning);
  }

  forget(subscriber: Subscriber): void {
    for (const remote of this.byId.values()) remote.forget(subscriber);
  }

  /** Whether a daemon that is in reach has yet to replay for it. */
  isCatchingUp(subscriber: Subscriber): boolean {
    for (const remote of this.byId.values()) if (remote.lostAtMs === undefined && remote.owes(subscriber)) return true;
    return false;
  }

  /** Whether a returning subscriber may lack what no history holds any longer. */
  mayHaveMissed(subscriber: Subscriber, isKnown: boolean): boolean {
    const { runtime, limits } = this.context;
    const expiredMs = runtime.now() - patienceMs(limits.lifetimeMs);
    const remotes = [...this.byId.values()];
    const leftAtMs = Math.max(
      this.leftAtMs,
      ...remotes.flatMap(({ hasLeft, lostAtMs }) => (hasLeft ? (lostAtMs ?? []) : [])),
    );
    // One that we did not know is told that much, and has mostly just had all that the leaver held.
    if (isKnown && leftAtMs > subscriber.resumedFromMs) return true;
    return [this.context, ...remotes].some(
      ({ id, startedAtMs = expiredMs }) => startedAtMs < expiredMs && subscriber.hasLongMissed(id, expiredMs),
    );
  }

  /** Everything that was sent before this is in the subscriber's backlog or beyond. */
  completeAtMs(subscriber: Subscriber, nowMs: number): number {
    let completeAtMs = nowMs;
    for (const remote of this.byId.values()) {
      if (remote.owes(subscriber)) return Number.NEGATIVE_INFINITY;
      if (remote.hasLeft && !subscriber.waitingFor.has(remote)) continue;
      completeAtMs = Math.min(completeAtMs, remote.completeAtMs);
    }
    return completeAtMs;
  }

  tick(nowMs: number): void {
    const { router, limits } = this.context;
    for (const [id, remote] of this.byId) {
      remote.prune();
      if (remote.lostAtMs === undefined) continue;
      // Its values stand for as long as a silent client's do, which gives their owners time to move.
      const isSilent = nowMs - remote.lostAtMs >= limits.silenceMs;
      if (isSilent) router.releaseAll(remote, Reason.Silent);
      if (remote.hasLeft ? isSilent : nowMs - remote.completeAtMs > patienceMs(limits.lifetimeMs))
        this.remove(id, remote);
    }
  }

  private listDaemons(): void {
    this.daemonIds = [...new Set([this.context, ...this.byId.values()].map(({ id }) => id))];
  }

  private remove(id: string, remote: Remote): void {
    const { router } = this.context;
    router.releaseAll(remote, Reason.Silent);
    this.byId.delete(id);
    this.listDaemons();
    for (const subscriber of router.directory.subscribers) remote.forget(subscriber);
    if (remote.hasLeft) this.leftAtMs = Math.max(this.leftAtMs, remote.lostAtMs ?? this.leftAtMs);
    else for (const subscriber of router.directory.subscribers) subscriber.reportGap('peer');
  }
}
