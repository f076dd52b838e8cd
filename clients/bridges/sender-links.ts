import { Sender } from '../../proto/delivery/sender.js';
import type { EmesaryError } from '../../proto/errors.js';
import { randomId } from '../../proto/link/runtime.js';
import { Cause, type Entry } from '../../proto/wire/entry.js';
import { Stream } from '../../proto/wire/stream.js';
import type { ClientLink } from '../link/client-link.js';

const SECRET_CHARACTERS = 24;
/** A program that opens a link for each job must not pass an ever longer history from each to the next. */
const MAX_PASSED_ON_BYTES = 64 * 1024;

/** What a link that joins has to carry first: all that `from` recalls of this sender and `isOwed`. */
export interface Debt {
  readonly from: ClientLink;
  readonly stream: Stream;
  isOwed(entry: Entry): boolean;
}

/**
 * The links on which one transmitter sends one type. Receivers keep one cursor for a sender, so each link has to carry
 * all of it, from its first notification on. Where one cannot, the transmitter goes on as a new sender.
 */
export class SenderLinks {
  sender: Sender;
  links: readonly ClientLink[] = [];
  /** Links that did not take an event which others took. They carry nothing more of this sender. */
  readonly dropouts: Map<ClientLink, EmesaryError> = new Map();
  private readonly bridgeCounts: Map<ClientLink, number> = new Map();
  /** The last number that each former link carried. */
  private carried: WeakMap<ClientLink, number> = new WeakMap();
  private lastToLeave: ClientLink | undefined;

  constructor(type: string, json: boolean, first: ClientLink) {
    this.sender = newSender(type, json, first);
  }

  join(link: ClientLink): Debt | undefined {
    const count = this.bridgeCounts.get(link) ?? 0;
    const debt = count === 0 ? this.debtOf(link) : undefined;
    this.bridgeCounts.set(link, count + 1);
    // A bridge on a closed link answers Fail, but only until another one takes its place.
    for (const old of this.links) if (!old.isOpen) this.remove(old);
    this.links = [...this.bridgeCounts.keys()];
    return debt;
  }

  leave(link: ClientLink): void {
    const count = this.bridgeCounts.get(link);
    if (count === 1) this.remove(link);
    else if (count) this.bridgeCounts.set(link, count - 1);
  }

  /** Call it before each notification. */
  readmitDropouts(): void {
    for (const link of this.dropouts.keys()) if (link.isOpen && !link.outbox.isHalfFull) this.renew(link);
  }

  private remove(link: ClientLink): void {
    if (this.dropouts.delete(link)) this.carried.set(link, Number.NaN);
    else {
      this.carried.set(link, this.sender.number);
      this.lastToLeave = link;
    }
    this.bridgeCounts.delete(link);
    this.links = [...this.bridgeCounts.keys()];
  }

  private debtOf(link: ClientLink): Debt | undefined {
    const { sender, lastToLeave } = this;
    const carried = this.carried.get(link) ?? 0;
    if (carried === sender.number) return undefined;
    const whole = this.links.filter((other) => !this.dropouts.has(other));
    if (lastToLeave && this.carried.get(lastToLeave) === sender.number) whole.push(lastToLeave);
    const from = Number.isNaN(carried) ? undefined : whole.find((other) => this.mayFollow(other, link));
    if (!from) {
      this.renew(link);
      return undefined;
    }
    // A key has its callsign in it, and goes when its bridge's link does.
    const sharesKeys = from.callsign === link.callsign && from.isOpen && this.bridgeCounts.has(from);
    const isOwed = ({ isEvent, number, extras }: Entry): boolean =>
      // A daemon of the first release would take a mark for what was delivered long ago for a loss.
      isEvent ? number > carried && (link.daemonHasMarks || extras?.reason !== Cause.Expired) : sharesKeys;
    return { from, stream: sender.stream, isOwed };
  }

  /** What was sent earlier must not leak to another network, nor go out under the name of a user who takes over. */
  private mayFollow(earlier: ClientLink, later: ClientLink): boolean {
    const isBeside = earlier.isOpen && this.bridgeCounts.has(earlier);
    if (!earlier.sharesNetworkWith(later) || !(isBeside || earlier.callsign === later.callsign)) return false;
    if (earlier.state !== 'closed' || earlier.outbox.hasGivenUp) return true;
    return earlier.mayBeInTransit && earlier.outbox.copiedBytes <= MAX_PASSED_ON_BYTES;
  }

  private renew(link: ClientLink): void {
    const { type, json } = this.sender.stream;
    this.sender = newSender(type, json, link);
    this.dropouts.clear();
    this.carried = new WeakMap();
    this.lastToLeave = undefined;
  }
}

function newSender(type: string, json: boolean, { runtime }: ClientLink): Sender {
  return new Sender(new Stream(type, json, '', '', randomId(runtime, SECRET_CHARACTERS)));
}
