import { GapNotification, GeoEventKind, GeoEventNotification, WithdrawnNotification } from '../../clients/index.js';
import { distanceM } from '../support/distance.js';

const keyOf = ({ callsign, type, ident }) => `${callsign}/${type}/${ident}`;
const numberOf = ({ type, value }) => (type === GeoEventNotification.type ? value.flags : value.number);
const isInside = (area, position) => !area || !position || distanceM(area, position) <= area.radiusM;

/**
 * Holds the clients to the delivery promises, from what their programs send and are given. It knows
 * nothing of the protocol. Every notification carries a number that rises across the whole run.
 */
export class Referee {
  sent = [];
  violations = [];
  #clock;
  #earlyMs;

  /** `earlyMs`: time in transit is not counted in ages, so an event may be this much older than a subscription. */
  constructor(clock, earlyMs) {
    this.#clock = clock;
    this.#earlyMs = earlyMs;
  }

  get nextNumber() {
    return this.sent.length;
  }

  check(holds, invariant, describe) {
    if (!holds)
      this.violations.push({
        invariant,
        message: `${invariant}: at ${Math.round(this.#clock.nowMs)} ms, ${describe()}`,
      });
  }

  watch(client, types) {
    Object.assign(client, {
      types,
      got: new Set(),
      lastFrom: new Map(),
      keys: new Map(),
      owned: new Map(),
      gapAtMs: -1,
    });
    client.subscribedAtMs = this.#clock.nowMs;
    client.transmitter.register({
      types,
      receive: (notification) => void (notification.fromIncomingBridge && this.#arrived(client, notification)),
    });
    client.transmitter.on(GapNotification, () => {
      client.gapAtMs = this.#clock.nowMs;
    });
    client.transmitter.on(WithdrawnNotification, ({ value }) => {
      const key = client.keys.get(keyOf(value));
      this.check(
        key?.held,
        'withdrawal',
        () => `${client.host} was told to withdraw ${keyOf(value)}, which it did not hold`,
      );
      if (key) key.held = undefined;
    });
  }

  /** Call it once a bridge has taken the notification. */
  noteSent(sender, notification) {
    const { type, ident, to, distinct, value } = notification;
    const key = keyOf({ callsign: sender.host, type, ident });
    const ends = type === GeoEventNotification.type && value.kind === GeoEventKind.Deleted;
    const record = {
      number: numberOf(notification),
      sender,
      type,
      key,
      to,
      distinct,
      ends,
      position: value.position,
      atMs: this.#clock.nowMs,
    };
    this.sent.push(record);
    if (distinct) sender.owned.set(key, record);
    if (ends) sender.owned.delete(key);
  }

  noteWithdrawn(sender, type, ident) {
    sender.owned.delete(keyOf({ callsign: sender.host, type, ident }));
  }

  #arrived(client, notification) {
    const record = this.sent[numberOf(notification)];
    const { number, sender } = record;
    const say = (what) => () =>
      `${client.host} got #${number} (${record.key}, ${record.distinct ? 'value' : 'event'}) ${what}`;
    this.check(
      keyOf(notification) === record.key && notification.distinct === record.distinct,
      'content',
      say('changed'),
    );
    this.check(sender !== client, 'echo', say('back'));
    this.check(record.to === undefined || record.to === client.host, 'addressee', say(`for ${record.to}`));
    this.check(record.ends || isInside(client.area, record.position), 'area', say('from outside its area'));

    // Two runs of one program share their keys, but each has an order of its own.
    const key = client.keys.get(record.key) ?? { bySender: new Map() };
    const own = key.bySender.get(sender) ?? { lastValue: -1, lastEnd: -1 };
    client.keys.set(record.key, key);
    key.bySender.set(sender, own);
    if (record.distinct) {
      this.check(number >= own.lastValue && key.held !== record, 'backwards', say(`after #${own.lastValue}`));
      this.check(number > own.lastEnd, 'key order', say(`after its end, #${own.lastEnd}`));
      own.lastValue = number;
      key.held = record;
      return;
    }
    const last = client.lastFrom.get(sender) ?? -1;
    this.check(number > last, 'once and in order', say(`after #${last}`));
    // A Deleted, however old, reaches whoever had the object's value queued.
    this.check(
      record.atMs >= client.subscribedAtMs - this.#earlyMs || record.ends,
      'not from before',
      say('from before it subscribed'),
    );
    this.check(number > own.lastValue, 'key order', say(`after the value #${own.lastValue}`));
    client.lastFrom.set(sender, number);
    client.got.add(number);
    if (record.ends) [key.held, own.lastEnd] = [undefined, number];
  }

  /** `isExcused(record)` says whether the manual admits to the loss of this one. */
  checkNothingLost(client, { gapsExcuse, isExcused }) {
    for (const record of this.sent) {
      if (record.distinct || record.sender === client || client.got.has(record.number)) continue;
      const isWanted =
        client.types.some(({ type }) => type === record.type) && (record.to ?? client.host) === client.host;
      const isInSight = !record.position || (!client.hasMoved && isInside(client.area, record.position));
      if (!isWanted || !isInSight || !(record.atMs > client.flushedAtMs) || isExcused(record)) continue;
      const isReported = gapsExcuse && client.gapAtMs >= record.atMs;
      this.check(
        isReported,
        'nothing lost',
        () => `${client.host} never got #${record.number} (${record.key}), sent at ${Math.round(record.atMs)} ms`,
      );
    }
  }

  checkConverged(client, living) {
    const expected = living
      .filter((owner) => owner !== client)
      .flatMap(({ owned }) => [...owned.values()])
      .filter(
        ({ type, position }) => client.types.some((wanted) => wanted.type === type) && isInside(client.area, position),
      );
    const show = (records) =>
      records
        .map(({ key, number }) => `${key}#${number}`)
        .sort()
        .join(' ');
    const held = show([...client.keys.values()].flatMap((key) => key.held ?? []));
    this.check(held === show(expected), 'convergence', () => `${client.host} holds [${held}], not [${show(expected)}]`);
  }
}
