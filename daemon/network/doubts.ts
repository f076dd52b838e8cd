import { inTouchMs, patienceMs } from '../../proto/limits.js';
import type { Subscriber } from '../routing/subscriber.js';
import type { Core } from '../sessions/core.js';
import { clientHeartbeatMs, peerHeartbeatMs } from '../settings/limits.js';
import type { Horizon } from '../store/histories.js';
import type { Remote } from './remote.js';

/** Until when a subscriber that has come back waits for the daemons that it knows of and we do not. */
interface Wait {
  readonly untilMs: number;
  readonly reason: 'peer' | 'restart';
}

const NO_WAIT: Wait = { untilMs: 0, reason: 'peer' };

/**
 * Marks tell of what a running daemon or sender no longer has. This tells of the rest: a daemon that is gone may have
 * held something for a subscriber, and nobody knows what. Each such daemon is excused, or costs the subscriber one gap.
 */
export class Doubts {
  private readonly core: Core;
  private readonly waits: WeakMap<Subscriber, Wait> = new WeakMap();

  constructor(core: Core) {
    this.core = core;
  }

  /** `isAlone` says that there is no other daemon which could have been handed the history of its last one. */
  handleResumed(subscriber: Subscriber, remotes: readonly Remote[], isAlone: boolean): void {
    const untilMs = this.core.runtime.now() + patienceMs(this.core.limits.lifetimeMs);
    this.waits.set(subscriber, isAlone ? { untilMs: 0, reason: 'restart' } : { untilMs, reason: 'peer' });
    // One may have come and gone while the subscriber was away, or have outlived what the subscriber took for its end.
    for (const remote of remotes)
      if (!remote.isInReach && !this.wasInTouch(subscriber, remote)) subscriber.served.advance(remote.id, 0);
  }

  /** No gap is reported while it `isCatchingUp`, since the replay may come from a daemon's heir. */
  review(subscriber: Subscriber, remotes: readonly Remote[], isCatchingUp: boolean, nowMs: number): void {
    const { served } = subscriber;
    const inReach = new Set([this.core, ...remotes.filter(({ isInReach }) => isInReach)].map(({ id }) => id));
    const { untilMs, reason } = this.waits.get(subscriber) ?? NO_WAIT;
    let isLossPossible = false;
    for (const id of served.open) {
      if (inReach.has(id)) continue;
      const remote = lastWayTo(id, remotes);
      const handedOn = this.handedOn(id, subscriber, remotes);
      // The heir has judged its events for the subscriber, and the next heir must not do so again.
      if (handedOn) served.advance(id, handedOn.busyMs);
      const isAccountedFor = handedOn !== undefined || (remote !== undefined && this.owesNothing(remote, subscriber));
      const isGivenUp = remote ? remote.state === 'gone' : nowMs >= untilMs;
      if (!isAccountedFor && (!isGivenUp || isCatchingUp)) continue;
      isLossPossible ||= !isAccountedFor;
      served.excuse(id, remote?.pulse.uptimeMs ?? 0);
    }
    if (isLossPossible) subscriber.reportGap(remotes.length > 0 ? 'peer' : reason);
  }

  /** The daemon's horizon, if an heir of it is serving the subscriber. */
  private handedOn(daemonId: string, subscriber: Subscriber, remotes: readonly Remote[]): Horizon | undefined {
    const { histories } = this.core.router;
    const heirs = [histories, ...remotes.filter((remote) => remote.isInStepWith(subscriber))];
    const heir = heirs.find(({ inherited }) => inherited.has(daemonId));
    return heir?.inherited.get(daemonId) ?? histories.earlierRuns.handedOn(daemonId);
  }

  private owesNothing(remote: Remote, subscriber: Subscriber): boolean {
    const { parting, heardAtMs, stranded } = remote;
    // When it was we who lost touch, nothing says that the daemon ended then.
    if (parting === 'cut off') return subscriber.sinceMs > heardAtMs + patienceMs(this.core.limits.lifetimeMs);
    if (subscriber.sinceMs > heardAtMs) return true;
    return this.wasInTouch(subscriber, remote) && !stranded?.concerns(subscriber);
  }

  /** Whether the subscriber had been served past the daemon's last event, or about as far as we ever heard from it. */
  private wasInTouch(subscriber: Subscriber, remote: Remote): boolean {
    const { served } = subscriber;
    const { limits } = this.core;
    const { uptimeMs, busyMs } = remote.pulse;
    const slackMs = inTouchMs(clientHeartbeatMs(limits, 0)) + peerHeartbeatMs(limits);
    const roughlyMs = served.roughly ? remote.uptimeAt(served.roughly.untilMs) : 0;
    const reachedMs = Math.max(remote.startFor(subscriber), served.excusedOn(remote.id), roughlyMs);
    return reachedMs >= uptimeMs - slackMs || (remote.hasMarks && reachedMs >= busyMs);
  }
}

function lastWayTo(daemonId: string, remotes: readonly Remote[]): Remote | undefined {
  const ways = remotes.filter(({ id, pulse }) => id === daemonId && pulse.uptimeMs > 0);
  return ways.sort((a, b) => b.heardAtMs - a.heardAtMs)[0];
}
