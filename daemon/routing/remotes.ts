import { patienceMs } from '../../proto/limits.js';
import { Reason } from '../../proto/wire/entry.js';
import { type Beginning, Remote, type RemoteContext } from './remote.js';
import type { Subscriber } from './subscriber.js';

/** The other daemons of the network, by id, whether they are reached as peers or through NATS. */
export class Remotes {
  readonly byId: Map<string, Remote> = new Map();
  private readonly context: RemoteContext;
  /** When the last of those that have been removed said goodbye. */
  private leftAtMs: number = Number.NEGATIVE_INFINITY;

  constructor(context: RemoteContext) {
    this.context = context;
  }

  of(id: string): Remote {
    let remote = this.byId.get(id);
    if (remote) return remote;
    remote = new Remote(id, this.context);
    this.byId.set(id, remote);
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

  /** Whether one has said goodbye since then. Its history went with it. */
  hasOneLeftSince(ms: number): boolean {
    return this.leftAtMs > ms || [...this.byId.values()].some(({ hasLeft, lostAtMs = ms }) => hasLeft && lostAtMs > ms);
  }

  /** Everything that was sent before this is in the subscriber's backlog or beyond. */
  completeAtMs(subscriber: Subscriber, nowMs: number): number {
    let completeAtMs = nowMs;
    for (const remote of this.byId.values()) {
      if (remote.owes(subscriber)) return Number.NEGATIVE_INFINITY;
      completeAtMs = Math.min(completeAtMs, remote.completeAtMs);
    }
    return completeAtMs;
  }

  tick(nowMs: number): void {
    const { router, limits } = this.context;
    for (const remote of this.byId.values()) {
      remote.prune();
      if (remote.lostAtMs === undefined) continue;
      // Its values stand for as long as a silent client's do, which gives their owners time to move.
      const isSilent = nowMs - remote.lostAtMs >= limits.silenceMs;
      if (isSilent) router.releaseAll(remote, Reason.Silent);
      if (remote.hasLeft ? isSilent : nowMs - remote.completeAtMs > patienceMs(limits.lifetimeMs)) this.remove(remote);
    }
  }

  private remove(remote: Remote): void {
    const { router } = this.context;
    router.releaseAll(remote, Reason.Silent);
    this.byId.delete(remote.id);
    for (const subscriber of router.directory.subscribers) remote.forget(subscriber);
    if (remote.hasLeft) this.leftAtMs = Math.max(this.leftAtMs, remote.lostAtMs ?? this.leftAtMs);
    else for (const subscriber of router.directory.subscribers) subscriber.reportGap('peer');
  }
}
