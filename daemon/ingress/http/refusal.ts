import { ERROR_HEADER } from '../../../clients/transports/websocket.js';
import type { EmesaryError, ErrorCode } from '../../../proto/errors.js';
import { jsonReply, type Reply } from './route.js';

const STATUS_OF: Readonly<Partial<Record<ErrorCode, number>>> = {
  BAD_ARGUMENT: 400,
  BAD_FILE: 400,
  BAD_VALUE: 400,
  MALFORMED: 400,
  UNAUTHORISED: 401,
  TOKEN_EXPIRED: 401,
  FORBIDDEN: 403,
  BAD_URL: 404,
  TOO_LARGE: 413,
  RATE_LIMITED: 429,
};

/** What is not the caller's fault may go well later, or on another daemon. */
export function statusOf({ code }: EmesaryError): number {
  return STATUS_OF[code] ?? 503;
}

export function refusalReply(error: EmesaryError, status: number = statusOf(error)): Reply {
  const { code, message } = error;
  const reply = jsonReply({ code, message }, status);
  const headers = {
    ...reply.headers,
    [ERROR_HEADER]: code,
    ...(status === 401 && { 'www-authenticate': 'Bearer' }),
    ...((status === 429 || status === 503) && { 'retry-after': '1' }),
  };
  return { ...reply, headers };
}

/** A WebSocket client takes the whole body for the message. */
export function upgradeRefusalReply(
  error: EmesaryError,
  status: number = statusOf(error),
): Required<Reply> & { body: string } {
  const headers = { [ERROR_HEADER]: error.code, 'content-type': 'text/plain; charset=utf-8' };
  return { status, headers, body: error.message };
}
