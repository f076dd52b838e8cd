/** What a recipient makes of a notification. Strings, so that a stray number is never taken for one. */
export const ReceiptStatus = {
  OK: 'OK',
  Fail: 'Fail',
  Abort: 'Abort',
  Finished: 'Finished',
  NotProcessed: 'NotProcessed',
  Pending: 'Pending',
  PendingFinished: 'PendingFinished',
} as const;

export type ReceiptStatus = (typeof ReceiptStatus)[keyof typeof ReceiptStatus];

export function isFailed(status: ReceiptStatus): boolean {
  return status === ReceiptStatus.Fail || status === ReceiptStatus.Abort;
}
