import { messageOf } from '../../proto/errors.js';
import type { Notification } from './notification.js';
import { ReceiptStatus } from './receipt-status.js';
import { isPromise, type Transmitter } from './transmitter.js';

const STOPPING: readonly unknown[] = [ReceiptStatus.Abort, ReceiptStatus.Finished, ReceiptStatus.PendingFinished];

/**
 * Dispatches as `notifyAll` does, and calls `done` once the recipients have returned and their promises have settled.
 * It is given why the attempt failed, if it did. Only recipients that name the type have a say in that.
 */
export function attempt(
  transmitter: Transmitter,
  notification: Notification,
  done: (cause: string | undefined) => void,
): void {
  let cause: string | undefined;
  let hasReachedNamer = false;
  // The dispatch itself counts as one.
  let pendingCount = 1;
  const endOne = (): void => {
    if (--pendingCount === 0) done(hasReachedNamer ? cause : 'a recipient of all types stopped the dispatch');
  };
  for (const { active, recipient, typeNames } of transmitter.recipientsOf(notification.type)) {
    if (!active) continue;
    hasReachedNamer ||= typeNames !== undefined && !recipient.awaitsReply;
    const judge = (answer: unknown): void => {
      if (typeNames && (answer === ReceiptStatus.Fail || answer === ReceiptStatus.Abort))
        cause ??= `a recipient answered ${answer}`;
      endOne();
    };
    const blame = (error: unknown): void => {
      transmitter.report(error, notification, recipient);
      if (typeNames) cause ??= causeOf(error);
      endOne();
    };
    pendingCount++;
    try {
      const answer = recipient.receive(notification);
      if (isPromise(answer)) Promise.resolve(answer).then(judge, blame);
      else judge(answer);
      if (STOPPING.includes(answer)) break;
    } catch (error) {
      blame(error);
    }
  }
  endOne();
}

/** Anything can be thrown, even what cannot be made a string. */
export function causeOf(thrown: unknown): string {
  try {
    const { message } = Object(thrown);
    return typeof message === 'string' ? message : messageOf(thrown);
  } catch {
    return 'a value that has no text was thrown';
  }
}
