import { EmesaryError, printable } from '../../proto/errors.js';

const CAUSES: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'nothing listens there; start a daemon with `emesary serve`, or check the address',
  ENOTFOUND: 'the host name is unknown; check the address',
  EAI_AGAIN: 'the host name cannot be looked up; check the address and the name server',
  EPROTO: 'it does not speak TLS; use ws:// in place of wss://',
  ECONNRESET: 'it hung up; if it uses TLS, use wss:// in place of ws://',
};

export function systemCodeOf(error: unknown): string {
  return error instanceof Error && 'code' in error ? String(error.code) : '';
}

/** Says in one line why a socket could not reach a daemon, and what to do. */
export function unreachable(url: string, error: Error): EmesaryError {
  const cause = CAUSES[systemCodeOf(error)] ?? printable(error.message);
  return new EmesaryError('UNREACHABLE', `cannot reach a daemon at ${url}: ${cause}`, { cause: error });
}
