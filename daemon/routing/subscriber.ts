import { type Backlog, Control } from '../../proto/delivery/backlog.js';
import { Cursors } from '../../proto/delivery/cursors.js';
import { type Circle, covers } from '../../proto/geo.js';
import { ALL_TYPES } from '../../proto/limits.js';
import { type Entry, Kind } from '../../proto/wire/entry.js';
import type { Counters } from '../settings/counters.js';
import type { RetainedKey, Source } from './retained-key.js';

/** The sending side of a connection. */
export interface Outbound {
  readonly backlog: Backlog;
  /** Returns true when it replaced an older value. */
  send(entry: Entry): boolean;
  sendControl(control: Control): void;
}

/** One type of one subscription. */
export interface Interest {
  readonly subscriber: Subscriber;
  readonly type: string;
  /** Events that were sent before this are none of its business. */
  sinceMs: number;
  circle: Circle | undefined;
}

export interface SubscriberOptions {
  callsign: string;
  origin: string;
  outbound: Outbound;
  backlogBytes: number;
  counters: Counters;
  /** Asked for each type that comes through a subscription to all types. */
  mayReceive(type: string): boolean;
  /** Its backlog was cut, or values were held back from it. */
  resendValues(subscriber: Subscriber): void;
}

/** A connected client, as routing sees it. */
export class Subscriber {
  readonly callsign: string;
  readonly origin: string;
  readonly outbound: Outbound;
  readonly cursors: Cursors = new Cursors();
  readonly interests: Map<string, Interest[]> = new Map();
  /** Daemons whose entries it is not given until they have replayed what it missed. */
  readonly waitingFor: Set<Source> = new Set();
  /** If it came back from an outage: it had had everything up to then. */
  resumedFromMs: number = Number.POSITIVE_INFINITY;
  /** The daemons that this spoke for. A daemon cannot vouch for one that it has not met. */
  resumedWith: ReadonlySet<string> | undefined;
  /** How often it was told that all values follow, and whether they are yet to be queued. */
  valueRounds: number = 0;
  owedValues: boolean = false;
  /** The daemons of `waitingFor`, and those whose replay for it is under way. */
  private readonly behind: Set<Source> = new Set();
  private missedValues: boolean = false;
  private readonly options: SubscriberOptions;
  private readonly counters: Counters;
  private readonly shedNotice: Control = new Control(
    { gap: { reason: 'backlog', valuesFollow: true } },
    { fence: true },
  );

  constructor(options: SubscriberOptions) {
    this.callsign = options.callsign;
    this.origin = options.origin;
    this.outbound = options.outbound;
    this.counters = options.counters;
    this.options = options;
  }

  /** Everything but place and time: not its own, not addressed to another, and not forbidden. */
  accepts(entry: Entry, interest: Interest): boolean {
    const { stream, extras } = entry;
    if (stream.origin === this.origin) return false;
    if (extras?.to && extras.to !== this.callsign) return false;
    if (extras?.replyTo && extras.replyTo.origin !== this.origin) return false;
    return interest.type !== ALL_TYPES || this.options.mayReceive(stream.type);
  }

  interestsIn(type: string): readonly Interest[] {
    const named = this.interests.get(type);
    const inAll = this.interests.get(ALL_TYPES);
    return named && inAll ? [...named, ...inAll] : (named ?? inAll ?? []);
  }

  /** Whether it holds this value while the value stands. Nothing is stored per key and subscriber. */
  sees(value: Entry): boolean {
    return this.interestsIn(value.stream.type).some(
      (interest) => this.accepts(value, interest) && covers(interest.circle, value.point),
    );
  }

  /** Whether it came from where that daemon was unknown, and has subscribed since before `expiredMs`. */
  hasLongMissed(daemonId: string, expiredMs: number): boolean {
    if (!this.resumedWith || this.resumedWith.has(daemonId)) return false;
    return [...this.interests.values()].flat().some(({ sinceMs }) => sinceMs < expiredMs);
  }

  waitFor(source: Source): void {
    this.waitingFor.add(source);
    this.behind.add(source);
  }

  handleCaughtUp(source: Source): void {
    this.waitingFor.delete(source);
    if (!this.behind.delete(source) || !this.missedValues) return;
    this.missedValues = false;
    this.options.resendValues(this);
  }

  /**
   * Whether a value may be sent out of turn. It must not overtake the events of its key that a replay is
   * yet to bring. It comes with that replay, or after it if the replay may have passed it already.
   */
  isReadyFor(retained: RetainedKey): boolean {
    if (retained.isVouchedFor(this.behind)) return true;
    this.missedValues ||= retained.isVouchedFor(this.waitingFor);
    return false;
  }

  /** Queues an event unless it has had it. Returns whether it did. */
  sendEvent(event: Entry): boolean {
    if (!this.cursors.advance(event)) return false;
    if (event.kind === Kind.Lost) this.counters.gaps.history++;
    this.send(event);
    return true;
  }

  send(entry: Entry): void {
    if (this.outbound.send(entry)) this.counters.replaced++;
    if (entry.kind <= Kind.Final) this.counters.delivered++;
    if (this.outbound.backlog.bytes <= this.options.backlogBytes) return;
    this.counters.countLimit('backlogBytes');
    this.shed(this.options.backlogBytes / 2);
  }

  shed(targetBytes: number): void {
    if (!this.shedNotice.waiting) this.counters.gaps.backlog++;
    this.outbound.backlog.shed(targetBytes, this.shedNotice);
    this.options.resendValues(this);
  }

  reportGap(reason: keyof Counters['gaps']): void {
    if (this.interests.size === 0) return;
    this.counters.gaps[reason]++;
    this.outbound.sendControl(new Control({ gap: { reason } }));
  }
}
