import type { NotificationType } from '../bus/notification.js';
import { ReceiptStatus } from '../bus/receipt-status.js';
import type { Transmitter } from '../bus/transmitter.js';
import { defineLocal } from './define.js';

export interface AuthorisationRequest {
  action: string;
  objectId: string;
  callsign: string | undefined;
}

/** Asks whether something may be done. It stays local, because the answer is the receipt status. */
export const AuthorisationRequestNotification: NotificationType<AuthorisationRequest> = defineLocal(
  'AuthorisationRequestNotification',
);

/** True only when the result is OK: some recipient agreed and none refused. Unanswered means no. */
export function isAuthorised(transmitter: Transmitter, action: string, objectId: string, callsign?: string): boolean {
  return (
    transmitter.notifyAll(new AuthorisationRequestNotification({ action, objectId, callsign })) === ReceiptStatus.OK
  );
}
