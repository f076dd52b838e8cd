import type { EmesaryError, ErrorCode } from '../../proto/errors.js';
import { Feature, inTouchMs, MAX_POSITIONS } from '../../proto/limits.js';
import type { Fields, wire } from '../../proto/wire/messages.js';

/** The ways for a connection to end that show its daemon to have stopped or died just then. */
const SIGNS_OF_AN_END: readonly ErrorCode[] = ['CONNECTION_LOST', 'UNREACHABLE'];

/** How far a link has been served, as its checkpoints said. It hands this to the next daemon, which goes on from there. */
export class Progress {
  /** The moment that the last checkpoint spoke for, on our own clock. */
  completeAtMs: number = 0;
  private daemonIds: string[] = [];
  /** By daemon, least recently told first. */
  private readonly positions: Map<string, wire.Position> = new Map();
  private welcome: wire.Welcome | undefined;

  /** For a link that wanted nothing until now. */
  begin(nowMs: number): void {
    this.completeAtMs = nowMs;
  }

  /** `isCurrent` says that the daemon knew all our subscriptions. Otherwise it may owe us more than it thinks. */
  handleCheckpoint({ behindMs, daemonIds, served }: wire.Checkpoint, isCurrent: boolean, nowMs: number): void {
    const { positions } = this;
    if (daemonIds.length > 0) this.daemonIds = daemonIds;
    this.completeAtMs = Math.max(this.completeAtMs, nowMs - behindMs);
    for (const position of served) {
      if (!isCurrent) position.uptimeMs = positions.get(position.daemonId)?.uptimeMs ?? 0;
      positions.delete(position.daemonId);
      positions.set(position.daemonId, position);
    }
    for (const id of positions.size > MAX_POSITIONS ? positions.keys() : [])
      if (positions.size > MAX_POSITIONS) positions.delete(id);
  }

  /** If we were in touch with our daemon to its end, it held nothing for us, and no gap is due for it. */
  noteEnd({ code }: EmesaryError, heardAtMs: number, nowMs: number): void {
    const position = this.welcome && this.positions.get(this.welcome.daemonId);
    if (!this.welcome || !position) return;
    const { heartbeatMs } = this.welcome;
    const behindMs = nowMs - this.completeAtMs;
    const isInTouch = nowMs - heardAtMs <= inTouchMs(heartbeatMs) && behindMs <= heartbeatMs + inTouchMs(heartbeatMs);
    // A daemon says SHUTDOWN only once we have read all that it had for us.
    if (code === 'SHUTDOWN' || (isInTouch && SIGNS_OF_AN_END.includes(code)))
      position.excusedMs = position.uptimeMs + Math.ceil(behindMs) + 1;
  }

  /**
   * Says how long an outage was, and whether the daemon can name what it cost. A daemon that has forgotten us shows
   * that it was long, whatever our clock says, which may have stood still while the machine slept.
   */
  handleWelcome(welcome: wire.Welcome, awayLimitMs: number, nowMs: number): 'short' | 'long' | 'long and unnamed' {
    const last = this.welcome ?? welcome;
    const isForgotten = !welcome.known && welcome.daemonId === this.welcome?.daemonId;
    this.welcome = welcome;
    // A daemon of the first release would not keep them up to date.
    if (!(last.features & Feature.Marks)) this.positions.clear();
    if (!isForgotten && nowMs - this.completeAtMs <= awayLimitMs) return 'short';
    return last.features & welcome.features & Feature.Marks ? 'long' : 'long and unnamed';
  }

  forget(): void {
    this.positions.clear();
  }

  resume(nowMs: number): Fields<wire.Resume> {
    const served = [...this.positions.values()].map((position) => ({ ...position }));
    return { behindMs: Math.ceil(nowMs - this.completeAtMs), daemonIds: this.daemonIds, served };
  }
}
