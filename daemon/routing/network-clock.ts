/** Far enough from zero that the oldest notification still has a stamp above it. */
const START_US = 2 ** 42;

/**
 * The clock by which daemons order the writes of different senders. It runs with the monotonic clock, and is
 * put forward whenever another daemon's is ahead. So a write that follows word of another has the higher stamp.
 */
export class NetworkClock {
  private offsetUs: number;

  constructor(startedAtMs: number) {
    this.offsetUs = START_US - startedAtMs * 1000;
  }

  at(localMs: number): number {
    return Math.max(1, Math.floor(localMs * 1000 + this.offsetUs));
  }

  /** Returns by how much it was put forward. */
  raiseTo(heardUs: number, nowMs: number): number {
    const jumpUs = Math.max(0, heardUs - this.at(nowMs));
    this.offsetUs += jumpUs;
    return jumpUs;
  }
}
