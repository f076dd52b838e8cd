import { Control } from '../../proto/delivery/backlog.js';
import type { Message } from '../../proto/delivery/sender.js';
import { asEmesaryError, EmesaryError, quoted } from '../../proto/errors.js';
import { type Entry, type Extras, Kind } from '../../proto/wire/entry.js';
import type { PayloadWriter } from '../../proto/wire/envelope.js';
import { headerList } from '../../proto/wire/headers.js';
import type { Stream } from '../../proto/wire/stream.js';
import { Notification } from '../bus/notification.js';
import { ReceiptStatus } from '../bus/receipt-status.js';
import { noResponder, type Question, questionOf } from '../bus/request.js';
import type { Outlet, Transmitter } from '../bus/transmitter.js';
import type { ClientLink } from '../link/client-link.js';
import type { BridgedType } from './bridged-types.js';
import { Crossing, requestKey } from './crossing.js';
import type { Debt, SenderLinks } from './sender-links.js';

const NO_PAYLOAD: PayloadWriter<unknown> = { write: () => undefined };

const outletsOf = new WeakMap<Transmitter, Map<string, TypeOutlet>>();

/** Sends one type from one transmitter, once over each link that has an outgoing bridge for it. */
export class TypeOutlet implements Outlet {
  private readonly transmitter: Transmitter;
  private readonly bridged: BridgedType;
  private readonly carriers: SenderLinks;
  /** Encoding runs the user's getters, which could send in turn. */
  private encoding: boolean = false;

  private constructor(transmitter: Transmitter, bridged: BridgedType, link: ClientLink) {
    this.transmitter = transmitter;
    this.bridged = bridged;
    this.carriers = Crossing.of(transmitter).senderOf(bridged.definition.name, bridged.codec.json, link);
  }

  /** Joins a link to the outlets of these types, and has it carry first what they have sent without it. */
  static join(transmitter: Transmitter, types: Map<string, BridgedType>, link: ClientLink): Map<string, TypeOutlet> {
    const all = outletsOf.get(transmitter) ?? new Map<string, TypeOutlet>();
    const joined = new Map<string, TypeOutlet>();
    const debts = new Map<Stream, Debt>();
    for (const [name, bridged] of types) {
      const outlet = all.get(name) ?? new TypeOutlet(transmitter, bridged, link);
      const debt = outlet.carriers.join(link);
      if (debt) debts.set(debt.stream, debt);
      outletsOf.set(transmitter, all.set(name, outlet));
      transmitter.setOutlet(name, outlet);
      Crossing.of(transmitter).view.echoes.noteSending(link.origin, name);
      joined.set(name, outlet);
    }
    // All types at once, to keep the order between them.
    for (const from of new Set([...debts.values()].map((debt) => debt.from))) {
      const isOfDebt = ({ stream }: Pick<Entry, 'stream'>): boolean => debts.get(stream)?.from === from;
      for (const entry of from.outbox.recall(isOfDebt, isOfDebt))
        if (debts.get(entry.stream)?.isOwed(entry)) joined.get(entry.stream.type)?.carryCopy(entry, from, link);
    }
    link.updateKeepAlive();
    return joined;
  }

  private get type(): string {
    return this.bridged.definition.name;
  }

  leave(link: ClientLink): void {
    const outlets = outletsOf.get(this.transmitter);
    this.carriers.leave(link);
    if (this.carriers.links.length > 0 || outlets?.get(this.type) !== this) return;
    outlets.delete(this.type);
    this.transmitter.setOutlet(this.type, undefined);
  }

  /** On each link that carries the sender, and on that of the bridge, which may have closed. */
  withdraw(ident: string, own: ClientLink): void {
    const { sender, links, dropouts } = this.carriers;
    const number = links.length > 0 ? ++sender.number : 0;
    for (const link of new Set([own, ...links])) {
      if (!link.isOpen) continue;
      // Under the latest number, it would make stale the events that only the other links carry.
      const isWhole = links.includes(link) && !dropouts.has(link);
      link.outbox.withdraw(sender.stream, ident, isWhole ? number : 0);
      link.updateKeepAlive();
    }
  }

  carry(notification: Notification, statusSoFar: ReceiptStatus): ReceiptStatus {
    const { links, dropouts } = this.carriers;
    const isLocalReply = notification.inReplyTo !== undefined && !notification.inReplyTo.fromIncomingBridge;
    if (notification.fromIncomingBridge || isLocalReply || links.length === 0) return ReceiptStatus.NotProcessed;
    // A request that was answered during the dispatch has nothing left to clean up, and waits for nobody.
    const asked = questionOf(notification);
    const question = asked?.cleanUps.length ? asked : undefined;
    if (question && statusSoFar !== ReceiptStatus.NotProcessed) question.hopes++;
    if (dropouts.size > 0 && !this.encoding) this.carriers.readmitDropouts();
    const { sender } = this.carriers;
    const isNested = this.encoding;
    let message: Message | undefined;
    let refusals: Map<ClientLink, EmesaryError> | undefined;
    this.encoding = true;
    for (const link of links) {
      try {
        if (!link.isOpen) throw new EmesaryError('CLOSED', 'the link is closed');
        if (isNested) throw new EmesaryError('BAD_VALUE', 'it was sent while the value of another was being read');
        if (dropouts.size > 0 && dropouts.has(link)) throw dropouts.get(link);
        message ??= sender.label(this.messageFor(notification, question));
        const payload = message.extras?.failure ? NO_PAYLOAD : this.bridged.codec;
        const sequence = link.outbox.send(sender.stream, message, payload, notification.value);
        link.updateKeepAlive();
        if (question) this.awaitReply(question, link, sequence);
      } catch (thrown) {
        refusals = (refusals ?? new Map<ClientLink, EmesaryError>()).set(link, asEmesaryError(thrown, 'BAD_VALUE'));
      }
    }
    this.encoding = isNested;
    const sent = refusals?.size === links.length ? undefined : message;
    if (sent) sender.noteSent(sent);
    if (!refusals) return ReceiptStatus.Pending;
    if (sent && sent.kind !== Kind.Distinct) for (const [link, error] of refusals) dropouts.set(link, error);
    // Only now, since what a handler sends must not leave on the other links ahead of this.
    for (const [link, error] of refusals) this.refuse(link, error, question);
    return ReceiptStatus.Fail;
  }

  /** A responder replies to whichever copy of a request it gets first. */
  private carryCopy(entry: Entry, from: ClientLink, link: ClientLink): void {
    const sequence = link.outbox.carryCopy(entry);
    const question = Crossing.of(this.transmitter).requests.get(requestKey(from.origin, entry.sequence));
    if (question) this.awaitReply(question, link, sequence);
  }

  private messageFor(notification: Notification, question: Question | undefined): Message {
    const { definition } = this.bridged;
    const { value, ident, inReplyTo } = notification;
    const to = inReplyTo?.callsign ?? notification.to;
    const replyTo = inReplyTo?.source;
    const request = question !== undefined;
    const details = Notification.detailsOf(notification);
    if (details?.failure)
      return { number: 0, tally: 0, kind: Kind.Standard, ident, extras: { to, replyTo, failure: details.failure } };
    const headers = details && headerList(details.headers);
    let extras: Extras | undefined;
    if (to !== undefined || request || replyTo || headers)
      extras = { to, request, replyTo, headers, timeoutMs: question && Math.ceil(question.timeoutMs) };
    if (to === '') throw new EmesaryError('BAD_VALUE', 'its addressee is empty; leave `to` out to send it to everyone');
    // A request or a reply is never replaced: each is waited for.
    const distinct = notification.distinct && !request && !replyTo;
    const kind = definition.isFinal(value) ? Kind.Final : distinct ? Kind.Distinct : Kind.Standard;
    return { number: 0, tally: 0, kind, ident, place: definition.placeOf(value) ?? undefined, extras };
  }

  private awaitReply(question: Question, link: ClientLink, sequence: number): void {
    const { requests } = Crossing.of(this.transmitter);
    const key = requestKey(link.origin, sequence);
    requests.set(key, question);
    question.hopes++;
    link.unanswered.set(sequence, (error) => {
      link.unanswered.delete(sequence);
      question.giveUpOne(error ?? noResponder(this.type));
    });
    question.cleanUps.push((error) => {
      if (error?.code === 'ABORTED') link.connection?.sendControl(new Control({ abandon: sequence }));
      requests.delete(key);
      link.unanswered.delete(sequence);
    });
  }

  private refuse(link: ClientLink, error: EmesaryError, question: Question | undefined): void {
    const { type } = this;
    const message = `${quoted(type)} was not sent: ${error.message}`;
    question?.fail(new EmesaryError(error.code, message));
    link.reports.undelivered({ code: error.code, message, type, count: 1 }, this.transmitter);
  }
}
