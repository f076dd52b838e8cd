import { patienceMs } from '../../proto/limits.js';
import { Reason } from '../../proto/wire/entry.js';
import { Remote, type RemoteContext } from './remote.js';
import type { Subscriber } from './subscriber.js';

/** The other daemons of the network, by id, whether they are reached as peers or through NATS. */
export class Remotes {
  readonly byId: Map<string, Remote> = new Map();
  private readonly context: RemoteContext;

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

  handleSubscribed(subscriber: Subscriber, types: readonly string[], returning: boolean): void {
    for (const remote of this.byId.values()) remote.handleSubscribed(subscriber, types, returning);
  }

  forget(subscriber: Subscriber): void {
    for (const remote of this.byId.values()) remote.forget(subscriber);
  }

  /** Whether a daemon that is in reach has yet to replay for it. */
  isCatchingUp(subscriber: Subscriber): boolean {
    for (const remote of this.byId.values()) if (remote.lostAtMs === undefined && remote.owes(subscriber)) return true;
    return false;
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
    if (remote.hasLeft) return;
    for (const subscriber of router.directory.subscribers) subscriber.reportGap('peer');
  }
}
