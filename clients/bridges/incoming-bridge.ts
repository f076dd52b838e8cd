import { messageOf, printable, quoted } from '../../proto/errors.js';
import { type Area, Circle } from '../../proto/geo.js';
import { type Entry, Kind } from '../../proto/wire/entry.js';
import type { AnyNotificationType, Notification } from '../bus/notification.js';
import { markAsReply } from '../bus/request.js';
import type { Transmitter } from '../bus/transmitter.js';
import { type ClientLink, openClientLink } from '../link/client-link.js';
import type { Link } from '../link/link.js';
import type { ViewSubscription } from '../link/registry.js';
import { type Gap, type WithdrawalReason, WithdrawnNotification } from '../notifications/link-reports.js';
import { type BridgedType, bridgedTypes, transmitterIn } from './bridged-types.js';
import { Crossing, requestKey } from './crossing.js';

export interface IncomingBridgeOptions {
  transmitter?: Transmitter | undefined;
  /** Of the notifications that have a position, only those inside it arrive. */
  area?: Area | undefined;
}

/** Subscribes a link to the listed types, and puts what arrives on a transmitter. */
export class IncomingBridge implements Disposable {
  private readonly link: ClientLink;
  private readonly transmitter: Transmitter;
  private readonly crossing: Crossing;
  private readonly types: Map<string, BridgedType>;
  private readonly subscription: ViewSubscription;
  /** Entries come in runs of one type. */
  private lastName: string | undefined;
  private lastType: BridgedType | undefined;
  private stopReports: (() => void) | undefined;

  constructor(link: Link, types: readonly AnyNotificationType[], options: IncomingBridgeOptions = {}) {
    this.link = openClientLink(link);
    this.transmitter = transmitterIn(options);
    this.crossing = Crossing.of(this.transmitter);
    this.types = bridgedTypes(types);
    this.subscription = {
      types: [...this.types.keys()],
      view: this.crossing.view,
      circle: options.area ? new Circle(options.area) : undefined,
      deliver: (entry: Entry): void => this.deliver(entry),
      withdraw: (value: Entry, reason: WithdrawalReason): void => this.withdraw(value, reason),
      reportGap: (gap: Gap): void => this.link.reports.gap(gap, this.transmitter),
    };
    this.stopReports = this.link.reports.addTransmitter(this.transmitter);
    this.link.inbox.subscribe(this.subscription);
    this.link.updateKeepAlive();
  }

  /** Moves the area, or with `undefined` lifts it. Cheap enough to call on every frame. */
  setArea(area: Area | undefined): void {
    this.link.inbox.setArea(this.subscription, area ? new Circle(area) : undefined);
  }

  close(): void {
    this.link.inbox.unsubscribe(this.subscription);
    this.link.updateKeepAlive();
    this.stopReports?.();
    this.stopReports = undefined;
  }

  [Symbol.dispose](): void {
    this.close();
  }

  private deliver(entry: Entry): void {
    const { stream, extras } = entry;
    if (stream.type !== this.lastName) this.lastType = this.types.get(stream.type);
    this.lastName = stream.type;
    const notification = this.lastType && this.decode(entry, this.lastType);
    if (!notification) return;
    notification.markBridged(stream.callsign, stream.origin, entry.sequence);
    notification.ident = entry.ident;
    notification.distinct = entry.kind === Kind.Distinct;
    notification.retained = entry.retained;
    if (extras) {
      notification.to = extras.to || undefined;
      const { replyTo } = extras;
      const question = replyTo && this.crossing.requests.get(requestKey(replyTo.origin, replyTo.sequence));
      if (question) markAsReply(notification, question);
    }
    this.transmitter.notifyAll(notification);
  }

  private decode(entry: Entry, { create, codec }: BridgedType): Notification | undefined {
    const { stream } = entry;
    try {
      if (stream.json !== codec.json) throw new Error(`it was sent as ${stream.json ? 'JSON' : 'a protobuf message'}`);
      return create(codec.read(entry.payload()));
    } catch (thrown) {
      const what = `${quoted(stream.type)} from ${quoted(stream.callsign)}`;
      const message = `${what} does not decode as the type is defined here: ${printable(messageOf(thrown))}`;
      this.link.reports.gap(
        { reason: 'undecodable', message, type: stream.type, callsign: stream.callsign },
        this.transmitter,
      );
      return undefined;
    }
  }

  private withdraw({ stream, ident, to }: Entry, reason: WithdrawalReason): void {
    this.transmitter.notifyAll(
      new WithdrawnNotification(
        { type: stream.type, callsign: stream.callsign, ident, to: to || undefined, reason },
        { ident },
      ),
    );
  }
}
