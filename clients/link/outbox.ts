import { History, withValues } from '../../proto/delivery/history.js';
import { EmesaryError, quoted } from '../../proto/errors.js';
import { placeFault } from '../../proto/geo.js';
import { DEFAULT_LIMITS } from '../../proto/limits.js';
import type { Connection } from '../../proto/link/connection.js';
import type { Runtime } from '../../proto/link/runtime.js';
import { Queue } from '../../proto/queue.js';
import { type Entry, Kind, type Timing } from '../../proto/wire/entry.js';
import { type EnvelopeFields, markerFor, type PayloadWriter, writeEntry } from '../../proto/wire/envelope.js';
import type { Stream } from '../../proto/wire/stream.js';
import { encodeUtf8, Writer } from '../../proto/wire/writer.js';

/** The daemon's limits, which a sender applies itself so that it can refuse at once. */
export interface SendLimits {
  maxNotificationBytes: number;
  maxNameBytes: number;
  maxKeys: number;
}

export type Message = Omit<EnvelopeFields, 'sequence'>;

interface Owned {
  entry: Entry;
  /** No daemon has acknowledged this value, and the sender has not been told so. */
  awaited: boolean;
}

/**
 * What one link has sent, kept across connections: recent events, and the latest value of each key.
 * Each new connection is offered what its daemon lacks.
 */
export class Outbox {
  limits: SendLimits = DEFAULT_LIMITS;
  private readonly queueBytes: number;
  private readonly runtime: Runtime;
  private connection: Connection | undefined;
  private sequence: number = 0;
  private writer: Writer | undefined;
  /** Encoding runs the user's getters, which could send in turn. */
  private encoding: boolean = false;
  private timing: Timing = { sentAtMs: Number.NEGATIVE_INFINITY, arrivedAtMs: 0 };
  private readonly history: History = new History();
  /** The newest part of the history. */
  private readonly unacknowledged: Queue<Entry> = new Queue();
  private unacknowledgedBytes: number = 0;
  private readonly owned: Map<string, Owned> = new Map();
  private ownedBytes: number = 0;
  private awaitedValues: number = 0;
  private hasAddressedValues: boolean = false;
  /** Ends of keys that expired unsent. A daemon may still hold their values. */
  private readonly owedEnds: Map<string, Entry> = new Map();
  /** The last event that the present daemon has, and what that was at earlier times. */
  private heldSequence: number = 0;
  private heldLog: { atMs: number; sequence: number }[] = [];

  constructor(queueBytes: number, runtime: Runtime) {
    this.queueBytes = queueBytes;
    this.runtime = runtime;
  }

  get isSettled(): boolean {
    return this.unacknowledged.length === 0 && this.awaitedValues === 0;
  }

  /** Encodes the value and queues it. Returns its sequence, or throws why it cannot be sent. */
  send<T>(stream: Stream, message: Message, payload: PayloadWriter<T>, value: T): number {
    const { kind, ident, place, extras } = message;
    this.checkName('type name', stream.type);
    this.checkName('ident', ident);
    if (extras?.to !== undefined) this.checkName('addressee', extras.to);
    const fault = place && placeFault(place.lat, place.lon);
    if (fault) throw new EmesaryError('BAD_VALUE', `its position is wrong: ${fault}`);
    if (this.encoding) throw new EmesaryError('BAD_VALUE', 'it was sent while the value of another was being read');

    this.writer ??= new Writer();
    const writer = this.writer.makeRoom();
    let keptLength = writer.length;
    this.encoding = true;
    try {
      const fields = { sequence: this.sequence + 1, kind, ident, place, extras };
      const entry = writeEntry(writer, stream, this.now(), fields, payload, value);
      this.keep(entry);
      // Events stay where they were written. A value has taken a copy.
      if (kind !== Kind.Distinct) keptLength = writer.length;
      this.connection?.send(entry);
      return ++this.sequence;
    } finally {
      this.encoding = false;
      writer.length = keptLength;
    }
  }

  /** Ends the retained values of a type and ident, whoever they were addressed to. */
  withdraw(stream: Stream, ident: string): void {
    const plain = this.owned.get(stream.keyOf(ident, ''));
    if (plain) this.sendWithdrawal(plain.entry);
    if (!this.hasAddressedValues) return;
    for (const { entry } of this.owned.values()) {
      if (entry.to !== '' && entry.stream.type === stream.type && entry.ident === ident) this.sendWithdrawal(entry);
    }
  }

  /** `lastSequence` is the last event that the connection's daemon has already. */
  attach(connection: Connection, lastSequence: number): void {
    // With their true age, or they would end what a later owner of the key has written since.
    for (const [key, end] of this.owedEnds)
      if (!this.owned.has(key)) this.sendWithdrawal(end, { ...this.now(), sentAtMs: end.timing.sentAtMs });
    this.owedEnds.clear();
    this.connection = connection;
    this.heldLog = [];
    this.acknowledgeEvents(lastSequence);
    const events = this.history.select((entry) => entry.sequence > lastSequence);
    const values = [...this.owned.values()].map(({ entry }) => entry);
    for (const entry of withValues(events, values)) connection.send(entry);
  }

  detach(): void {
    this.connection = undefined;
  }

  handleAcknowledged(entry: Entry): void {
    if (entry.kind !== Kind.Distinct) this.acknowledgeEvents(entry.sequence);
    else {
      const owned = this.owned.get(entry.key);
      if (owned?.entry === entry) this.setAwaited(owned, false);
    }
  }

  /** Forgets the events that the present daemon has had for `retentionMs`. Call it at each heartbeat. */
  forgetDelivered(retentionMs: number, nowMs: number): void {
    if (this.heldLog.at(-1)?.sequence !== this.heldSequence)
      this.heldLog.push({ atMs: nowMs, sequence: this.heldSequence });
    for (let first = this.heldLog[0]; first && first.atMs < nowMs - retentionMs; first = this.heldLog[0]) {
      this.history.expire(Number.POSITIVE_INFINITY, first.sequence);
      this.heldLog.shift();
    }
  }

  /** Gives up on what was sent before `ms` and is unacknowledged. Returns how many of each type. */
  giveUpBefore(ms: number): Map<string, number> {
    const counts = new Map<string, number>();
    const count = ({ stream }: Entry): void => void counts.set(stream.type, (counts.get(stream.type) ?? 0) + 1);
    for (
      let entry = this.unacknowledged.at(0);
      entry && entry.timing.arrivedAtMs < ms;
      entry = this.unacknowledged.at(0)
    ) {
      this.unacknowledged.shift();
      this.unacknowledgedBytes -= entry.costBytes;
      this.evictUpTo(entry.sequence, 0);
      if (entry.kind !== Kind.Withdrawn) count(entry);
      if (entry.endsKey && this.owedEnds.size < this.limits.maxKeys) {
        entry.detach();
        this.owedEnds.set(entry.key, entry);
      }
    }
    for (const owned of this.awaitedValues > 0 ? this.owned.values() : []) {
      if (!owned.awaited || owned.entry.timing.arrivedAtMs >= ms) continue;
      this.setAwaited(owned, false);
      count(owned.entry);
    }
    return counts;
  }

  /** Entries of the same millisecond share one object. It is dated to the end of that, to err late. */
  private now(): Timing {
    const nowMs = this.runtime.now();
    if (nowMs > this.timing.sentAtMs) this.timing = { sentAtMs: nowMs + 1, arrivedAtMs: nowMs };
    return this.timing;
  }

  private keep(entry: Entry): void {
    const { kind } = entry;
    const { maxNotificationBytes } = this.limits;
    const payloadBytes = entry.size > maxNotificationBytes ? entry.payload().rest().length : 0;
    if (payloadBytes > maxNotificationBytes) {
      const message = `it is ${payloadBytes} bytes, over the limit of ${maxNotificationBytes} for one notification`;
      throw new EmesaryError('TOO_LARGE', message);
    }
    const waitingBytes = this.unacknowledgedBytes + (kind === Kind.Distinct ? 0 : entry.costBytes);
    // A new key needs room too, since withdrawing it will add an event.
    if (kind !== Kind.Distinct || (waitingBytes > this.queueBytes && !this.owned.has(entry.key))) {
      this.checkRoom(waitingBytes, 'notifications that wait for the daemon');
    }
    if (kind === Kind.Distinct) this.keepValue(entry);
    else this.keepEvent(entry);
  }

  private keepValue(entry: Entry): void {
    entry.detach();
    let owned = this.owned.get(entry.key);
    const ownedBytes = this.ownedBytes + entry.costBytes - (owned?.entry.costBytes ?? 0);
    this.checkRoom(ownedBytes, 'retained values');
    if (!owned) {
      if (this.owned.size >= this.limits.maxKeys) {
        throw new EmesaryError('LIMIT', `the link is at its limit of ${this.limits.maxKeys} keys; withdraw some`);
      }
      owned = { entry, awaited: false };
      this.owned.set(entry.key, owned);
    }
    owned.entry = entry;
    this.ownedBytes = ownedBytes;
    this.hasAddressedValues ||= entry.to !== '';
    this.setAwaited(owned, true);
  }

  private keepEvent(entry: Entry): void {
    this.history.append(entry);
    this.unacknowledged.push(entry);
    this.unacknowledgedBytes += entry.costBytes;
    const ended = entry.endsKey ? this.owned.get(entry.key) : undefined;
    if (!ended) return;
    this.setAwaited(ended, false);
    this.ownedBytes -= ended.entry.costBytes;
    this.owned.delete(entry.key);
  }

  /** Never refused for room, or a full queue would leave a value standing. */
  private sendWithdrawal(of: Entry, timing: Timing = this.now()): void {
    const extras = { to: of.to, twinSequence: of.extras?.twinSequence };
    const fields = { sequence: ++this.sequence, kind: Kind.Withdrawn, ident: of.ident, extras };
    const entry = markerFor(of, fields, timing);
    this.keepEvent(entry);
    this.connection?.send(entry);
  }

  private acknowledgeEvents(sequence: number): void {
    this.heldSequence = sequence;
    for (
      let entry = this.unacknowledged.at(0);
      entry && entry.sequence <= sequence;
      entry = this.unacknowledged.at(0)
    ) {
      this.unacknowledged.shift();
      this.unacknowledgedBytes -= entry.costBytes;
    }
    this.evictUpTo(sequence, this.unacknowledgedBytes + this.queueBytes);
  }

  private evictUpTo(sequence: number, keptBytes: number): void {
    const { history } = this;
    while (history.bytes > keptBytes && history.oldest && history.oldest.sequence <= sequence) history.evict();
  }

  private setAwaited(owned: Owned, awaited: boolean): void {
    this.awaitedValues += Number(awaited) - Number(owned.awaited);
    owned.awaited = awaited;
  }

  private checkRoom(bytes: number, what: string): void {
    if (bytes <= this.queueBytes) return;
    throw new EmesaryError('QUEUE_FULL', `the sender's queue is at its limit of ${this.queueBytes} bytes of ${what}`);
  }

  private checkName(what: string, name: string): void {
    if (typeof name !== 'string') throw new EmesaryError('BAD_VALUE', `its ${what} is not a string`);
    const { maxNameBytes } = this.limits;
    if (name.length * 3 <= maxNameBytes || encodeUtf8(name).length <= maxNameBytes) return;
    throw new EmesaryError('TOO_LARGE', `its ${what} ${quoted(name)} is over the limit of ${maxNameBytes} bytes`);
  }
}
