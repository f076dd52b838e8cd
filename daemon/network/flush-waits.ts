import { Control } from '../../proto/delivery/backlog.js';
import type { Subscriber } from '../routing/subscriber.js';
import type { Core } from '../sessions/core.js';
import type { Remote } from './remote.js';

/** With the tick that notices it, this is the second that is promised. */
const LONGEST_WAIT_MS = 900;

interface Wait {
  readonly subscriber: Subscriber;
  /** The Ping that every daemon has to answer first. */
  readonly ping: number;
  readonly untilMs: number;
  readonly done: () => void;
}

/** The flushes and posts that wait for other daemons. */
export class FlushWaits {
  private readonly core: Core;
  private readonly remotes: () => Remote[];
  private readonly pings: WeakMap<object, Control> = new WeakMap();
  private waits: Wait[] = [];
  private lastPing: number = 0;

  /** `remotes` gives those that are in reach. */
  constructor(core: Core, remotes: () => Remote[]) {
    this.core = core;
    this.remotes = remotes;
  }

  add(subscriber: Subscriber, hasWritten: boolean, done: () => void): void {
    const remotes = this.remotes();
    const ping = hasWritten ? ++this.lastPing : 0;
    const wait = { subscriber, ping, untilMs: this.core.runtime.now() + LONGEST_WAIT_MS, done };
    if (isOver(wait, remotes)) done();
    else this.waits.push(wait);
    if (hasWritten) for (const remote of remotes) this.ping(remote);
  }

  /** Also for a daemon that has just linked, which the flushes that wait have not asked yet. */
  ping({ feed, hasMarks }: Remote): void {
    if (!feed || !hasMarks || this.waits.length === 0) return;
    // One Ping that has not left yet serves all the flushes so far.
    const control =
      this.pings.get(feed) ??
      new Control((nowMs) => ({ ping: { number: this.lastPing, clockUs: this.core.router.clock.at(nowMs) } }));
    this.pings.set(feed, control);
    feed.sendControl(control);
  }

  check(nowMs: number): void {
    if (this.waits.length === 0) return;
    const remotes = this.remotes();
    const over = new Set(this.waits.filter((wait) => nowMs >= wait.untilMs || isOver(wait, remotes)));
    this.waits = this.waits.filter((wait) => !over.has(wait));
    for (const { done } of over) done();
  }
}

function isOver({ subscriber, ping }: Wait, remotes: readonly Remote[]): boolean {
  return remotes.every(
    ({ lags, hasMarks, answeredPing }) => !lags.has(subscriber) && (!hasMarks || answeredPing >= ping),
  );
}
