import type { Source } from './source.js';
import type { Subscriber } from './subscriber.js';

/** What routing and sessions need to know of the other daemons. */
export interface Network {
  /** The daemons that this one is, or lately was, in a network with. */
  knownIds(): string[];
  sources(): Iterable<Source>;
  /** By then the owners of values have had time to come over from a daemon that was lost, or to come back to this one. */
  readonly calmAtMs: number;
  handleSubscribed(subscriber: Subscriber, types: readonly string[]): void;
  /** `wasAlone` says that its last daemon was in no network. */
  handleResumed(subscriber: Subscriber, wasAlone: boolean): void;
  /** When the subscriber was last served, by the clocks of the daemons in reach. */
  lastServedAtMs(subscriber: Subscriber): number | undefined;
  forget(subscriber: Subscriber): void;
  /** Whether a daemon that is in reach has yet to replay for it. */
  isCatchingUp(subscriber: Subscriber): boolean;
  /** Brings its milestones up to date, and reports what a daemon may have taken with it. Returns those it is in step with. */
  review(subscriber: Subscriber, nowMs: number): string[];
  /**
   * Calls back once the subscriber has caught up, and if it `hasWritten`, once no daemon can stamp a later write as
   * an earlier one. It waits a second at most.
   */
  whenInStep(subscriber: Subscriber, hasWritten: boolean, done: () => void): void;
  tick(nowMs: number): void;
}
