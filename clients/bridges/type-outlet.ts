import { asEmesaryError, EmesaryError, quoted } from '../../proto/errors.js';
import { randomId } from '../../proto/link/runtime.js';
import { type Extras, Kind } from '../../proto/wire/entry.js';
import { Stream } from '../../proto/wire/stream.js';
import type { Notification } from '../bus/notification.js';
import { ReceiptStatus } from '../bus/receipt-status.js';
import { noResponder, type Question, questionOf } from '../bus/request.js';
import type { Outlet, Transmitter } from '../bus/transmitter.js';
import type { ClientLink } from '../link/client-link.js';
import type { Message } from '../link/outbox.js';
import type { BridgedType } from './bridged-types.js';
import { Crossing, requestKey } from './crossing.js';

const TWIN_SECRET_CHARACTERS = 24;

const outletsOf = new WeakMap<Transmitter, Map<string, TypeOutlet>>();

/** Sends one type from one transmitter, once over each link that has an outgoing bridge for it. */
export class TypeOutlet implements Outlet {
  stream: Stream;
  private readonly transmitter: Transmitter;
  private readonly bridged: BridgedType;
  private readonly bridgeCounts: Map<ClientLink, number> = new Map();
  private links: readonly ClientLink[] = [];
  private twinSequence: number = 0;

  private constructor(transmitter: Transmitter, bridged: BridgedType) {
    this.transmitter = transmitter;
    this.bridged = bridged;
    this.stream = new Stream(bridged.definition.name, bridged.codec.json);
  }

  static join(transmitter: Transmitter, bridged: BridgedType, link: ClientLink): TypeOutlet {
    const name = bridged.definition.name;
    const outlets = outletsOf.get(transmitter) ?? new Map<string, TypeOutlet>();
    const outlet = outlets.get(name) ?? new TypeOutlet(transmitter, bridged);
    outletsOf.set(transmitter, outlets.set(name, outlet));
    transmitter.setOutlet(name, outlet);
    outlet.bridgeCounts.set(link, (outlet.bridgeCounts.get(link) ?? 0) + 1);
    // A bridge on a closed link answers Fail, but only until another one takes its place.
    for (const old of outlet.bridgeCounts.keys()) if (!old.isOpen) outlet.bridgeCounts.delete(old);
    outlet.followLinks();
    Crossing.of(transmitter).noteSending(link.origin, name);
    return outlet;
  }

  leave(link: ClientLink): void {
    const count = this.bridgeCounts.get(link);
    if (count === undefined) return;
    if (count > 1) this.bridgeCounts.set(link, count - 1);
    else this.bridgeCounts.delete(link);
    this.followLinks();
    if (this.links.length > 0) return;
    outletsOf.get(this.transmitter)?.delete(this.stream.type);
    this.transmitter.setOutlet(this.stream.type, undefined);
  }

  carry(notification: Notification, statusSoFar: ReceiptStatus): ReceiptStatus {
    const { links, stream } = this;
    const isLocalReply = notification.inReplyTo !== undefined && !notification.inReplyTo.fromIncomingBridge;
    if (notification.fromIncomingBridge || isLocalReply || links.length === 0) return ReceiptStatus.NotProcessed;
    // A request that was answered during the dispatch has nothing left to clean up, and waits for nobody.
    const asked = questionOf(notification);
    const question = asked?.cleanUps.length ? asked : undefined;
    if (question && statusSoFar !== ReceiptStatus.NotProcessed) question.hopes++;
    const twinSequence = links.length > 1 ? ++this.twinSequence : undefined;
    let refusals: Map<ClientLink, EmesaryError> | undefined;
    for (const link of links) {
      try {
        if (!link.isOpen) throw new EmesaryError('CLOSED', 'the link is closed');
        const message = this.messageFor(notification, question !== undefined, twinSequence);
        const sequence = link.outbox.send(stream, message, this.bridged.codec, notification.value);
        link.updateKeepAlive();
        if (question) this.awaitReply(question, link, sequence);
      } catch (thrown) {
        refusals = (refusals ?? new Map<ClientLink, EmesaryError>()).set(link, asEmesaryError(thrown, 'BAD_VALUE'));
      }
    }
    if (!refusals) return ReceiptStatus.Pending;
    // Only now, since what a handler sends must not leave on the other links ahead of this.
    for (const [link, error] of refusals) this.refuse(link, error, question);
    return ReceiptStatus.Fail;
  }

  /** Receivers take each link of a twin to carry all of it, so other links make another twin. */
  private followLinks(): void {
    const links = [...this.bridgeCounts.keys()];
    if (links.length === this.links.length && links.every((link) => this.links.includes(link))) return;
    this.links = links;
    const twin = links[1] ? randomId(links[1].runtime, TWIN_SECRET_CHARACTERS) : '';
    this.stream = new Stream(this.stream.type, this.stream.json, '', '', twin);
  }

  private messageFor(notification: Notification, request: boolean, twinSequence: number | undefined): Message {
    const { definition } = this.bridged;
    const { value, ident, inReplyTo } = notification;
    const to = inReplyTo?.callsign ?? notification.to;
    const replyTo = inReplyTo?.source;
    let extras: Extras | undefined;
    if (to !== undefined || request || replyTo || twinSequence) extras = { to, request, replyTo, twinSequence };
    if (to === '') throw new EmesaryError('BAD_VALUE', 'its addressee is empty; leave `to` out to send it to everyone');
    // A request or a reply is never replaced: each is waited for.
    const distinct = notification.distinct && !request && !replyTo;
    const kind = definition.isFinal(value) ? Kind.Final : distinct ? Kind.Distinct : Kind.Standard;
    return { kind, ident, place: definition.placeOf(value) ?? undefined, extras };
  }

  private awaitReply(question: Question, link: ClientLink, sequence: number): void {
    const { requests } = Crossing.of(this.transmitter);
    const key = requestKey(link.origin, sequence);
    requests.set(key, question);
    question.hopes++;
    link.unanswered.set(sequence, (error) => {
      link.unanswered.delete(sequence);
      question.giveUpOne(error ?? noResponder(this.stream.type));
    });
    question.cleanUps.push(() => {
      requests.delete(key);
      link.unanswered.delete(sequence);
    });
  }

  private refuse(link: ClientLink, error: EmesaryError, question: Question | undefined): void {
    const { type } = this.stream;
    const message = `${quoted(type)} was not sent: ${error.message}`;
    question?.fail(new EmesaryError(error.code, message));
    link.reports.undelivered({ code: error.code, message, type, count: 1 }, this.transmitter);
  }
}
