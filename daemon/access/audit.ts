import type { NotificationType } from '../../clients/bus/notification.js';
import { ReceiptStatus } from '../../clients/bus/receipt-status.js';
import type { Transmitter } from '../../clients/bus/transmitter.js';
import { AuthorisationRequestNotification } from '../../clients/notifications/authorisation.js';
import { defineNotification } from '../../clients/notifications/define.js';
import type { ErrorCode } from '../../proto/errors.js';

export interface Audit {
  event: 'joined' | 'left' | 'refused';
  /** Absent when a link was refused before it had one. */
  callsign: string | undefined;
  address: string;
  transport: string;
  /** Why it left or was refused. */
  code: ErrorCode | undefined;
  message: string | undefined;
}

/** Raised on the daemon's transmitter for every join, leave and refusal. */
export const AuditNotification: NotificationType<Audit> = defineNotification('AuditNotification');

/**
 * Asks the daemon's plugins about something that the token allows. Silence is consent, but Pending is
 * not: a plugin that has not made up its mind has not agreed.
 */
export function isVetoed(
  transmitter: Transmitter,
  action: 'join' | 'subscribe' | 'send',
  objectId: string,
  callsign: string,
): boolean {
  const status = transmitter.notifyAll(new AuthorisationRequestNotification({ action, objectId, callsign }));
  return status !== ReceiptStatus.OK && status !== ReceiptStatus.NotProcessed;
}
