import { EmesaryError, quoted } from '../../proto/errors.js';
import { MAX_CAUSE_CHARACTERS } from '../../proto/limits.js';
import type { wire } from '../../proto/wire/messages.js';
import { causeOf } from './attempt.js';
import { type AnyNotificationType, Notification, type NotificationType } from './notification.js';
import { ReceiptStatus } from './receipt-status.js';
import { markAsReply, questionOf } from './request.js';
import { checkTransmitter, isPromise, type Transmitter, typeNameOf } from './transmitter.js';

/**
 * Answers each request with what the handler returns or resolves to, and returns the function that removes it.
 * If the handler throws or rejects, the asker's `request` rejects with REFUSED.
 */
export function respond<Asked, Answer>(
  transmitter: Transmitter,
  askType: NotificationType<Asked>,
  replyType: NotificationType<Answer>,
  handler: (request: Notification<Asked>) => NoInfer<Answer> | PromiseLike<NoInfer<Answer>>,
): () => void {
  checkTransmitter(transmitter);
  const replyName = typeNameOf(replyType);
  if (typeof handler !== 'function') throw new EmesaryError('BAD_ARGUMENT', 'respond needs a function as its handler');
  return transmitter.on(askType, (asked) => {
    // With one type for both, each reply would be answered in turn.
    const isReply = asked.inReplyTo !== undefined || Notification.detailsOf(asked)?.isReply;
    if (isReply && asked.type === replyName) return ReceiptStatus.NotProcessed;
    const question = questionOf(asked);
    const refuse = (thrown: unknown): ReceiptStatus => {
      if (question) question.refuse(failureOf(thrown));
      else if (Notification.detailsOf(asked)?.takesFailure) sendFailure(transmitter, replyType, asked, thrown);
      // Nobody can be told, so it goes to `onError` like any recipient's.
      else throw thrown;
      return ReceiptStatus.OK;
    };
    const answer = (value: Answer): ReceiptStatus => {
      const reply = new replyType(value, { inReplyTo: asked });
      if (question) markAsReply(reply, question);
      // If it was a recipient here that failed, the reply is on its way, and the asker ignores what follows.
      if (transmitter.notifyAll(reply) === ReceiptStatus.Fail && Notification.detailsOf(asked)?.takesFailure)
        refuse(new EmesaryError('BAD_VALUE', `the responder could not send its ${quoted(replyName)}; see its log`));
      return ReceiptStatus.OK;
    };
    let result: Answer | PromiseLike<Answer>;
    try {
      result = handler(asked);
    } catch (thrown) {
      return refuse(thrown);
    }
    return isPromise(result) ? Promise.resolve(result).then(answer, refuse) : answer(result);
  });
}

function sendFailure(transmitter: Transmitter, type: AnyNotificationType, asked: Notification, thrown: unknown): void {
  const reply = type.create(undefined, type);
  reply.inReplyTo = asked;
  Notification.addDetails(reply, { failure: failureOf(thrown) });
  transmitter.carryOut(reply);
}

function failureOf(thrown: unknown): wire.Failure {
  const { code } = Object(thrown);
  return {
    code: typeof code === 'string' || typeof code === 'number' ? String(code).slice(0, MAX_CAUSE_CHARACTERS) : '',
    message: causeOf(thrown).slice(0, MAX_CAUSE_CHARACTERS),
  };
}
