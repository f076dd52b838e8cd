import { ReceiptStatus } from '../../../clients/bus/receipt-status.js';
import { Transmitter } from '../../../clients/bus/transmitter.js';
import type { ClientLink } from '../../../clients/link/client-link.js';
import { Sender } from '../../../proto/delivery/sender.js';
import { EmesaryError } from '../../../proto/errors.js';
import { Stream } from '../../../proto/wire/stream.js';
import type { Outgoing } from '../../ingress/schemas/schemas.js';

/** Sends over a link for a command, which has no bus. Whatever is lost comes out of the link's next flush. */
export class Sending {
  readonly link: ClientLink;
  private readonly senders: Map<string, Sender> = new Map();

  constructor(link: ClientLink) {
    this.link = link;
    // The command reports the failure itself, so the link is not to warn of it as well.
    const reports = new Transmitter('command');
    reports.register({ receive: () => ReceiptStatus.OK });
    link.reports.addTransmitter(reports);
  }

  /** Waits for room when the queue is full. */
  async send({ type, codec, value, message }: Outgoing): Promise<void> {
    if (this.link.endReason) throw this.link.endReason;
    const known = this.senders.get(type);
    const sender = known?.stream.json === codec.json ? known : new Sender(new Stream(type, codec.json));
    this.senders.set(type, sender);
    sender.label(message);
    try {
      this.link.outbox.send(sender.stream, message, codec, value);
    } catch (error) {
      if (!(error instanceof EmesaryError) || error.code !== 'QUEUE_FULL') throw error;
      await this.link.flush();
      this.link.outbox.send(sender.stream, message, codec, value);
    }
    sender.noteSent(message);
  }

  withdraw(type: string, ident: string): void {
    this.link.outbox.withdraw(new Stream(type, false), ident);
  }

  /** Says goodbye without waiting. */
  end(): void {
    this.link.end(new EmesaryError('CLOSED', 'the command has ended'));
  }
}
