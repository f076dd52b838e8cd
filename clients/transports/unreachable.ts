import { EmesaryError, printable, quoted } from '../../proto/errors.js';
import { DEFAULT_PORT } from '../../proto/limits.js';

const UNTRUSTED =
  'its certificate is self-signed or of an unknown authority; name the PEM file to trust in NODE_EXTRA_CA_CERTS';
const CAUSES: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'nothing listens there; start a daemon with `emesary serve`, or check the address',
  ENOTFOUND: 'the host name is unknown; check the address',
  EAI_AGAIN: 'the host name cannot be looked up; check the address and the name server',
  EPROTO: 'it does not speak TLS; use ws:// in place of wss://',
  ECONNRESET: 'it hung up; if it uses TLS, use wss:// in place of ws://',
  DEPTH_ZERO_SELF_SIGNED_CERT: UNTRUSTED,
  SELF_SIGNED_CERT_IN_CHAIN: UNTRUSTED,
  UNABLE_TO_GET_ISSUER_CERT_LOCALLY: UNTRUSTED,
  UNABLE_TO_VERIFY_LEAF_SIGNATURE: UNTRUSTED,
  CERT_HAS_EXPIRED: 'its certificate has expired; renew it, and send the daemon SIGHUP',
  ERR_TLS_CERT_ALTNAME_INVALID: 'its certificate is for another name; use that name in the address',
};

export function systemCodeOf(error: unknown): string {
  // Not `instanceof Error`: under Jest, Node's own errors are of another realm.
  return typeof error === 'object' && error !== null && 'code' in error ? String(error.code) : '';
}

/** Says in one line why a socket could not reach a daemon, and what to do. */
export function unreachable(url: string, error: Error): EmesaryError {
  const code = systemCodeOf(error);
  // Only udp:// has our port as its default.
  const lacksPort = code === 'ECONNREFUSED' && /^(ws|http)s?:\/\/(\[.*\]|[^:/]+)(\/|$)/.test(url);
  const cause = lacksPort
    ? `nothing listens on the web's own port; add the daemon's, such as :${DEFAULT_PORT}`
    : (CAUSES[code] ?? printable(error.message));
  return new EmesaryError('UNREACHABLE', `cannot reach a daemon at ${url}: ${cause}`, { cause: error });
}

/** Says what an HTTP answer that is not a daemon's means. `statusText` and `location` are the server's own words. */
export function foreignAnswer(
  url: string,
  status: number,
  statusText: string,
  location: string | undefined,
): EmesaryError {
  const answered = `${url} answered HTTP ${printable(`${status} ${statusText}`.trim())}`;
  return new EmesaryError('UNREACHABLE', answered + meaningOf(status, location));
}

function meaningOf(status: number, location: string | undefined): string {
  // A redirect is not followed, since the token would go wherever it points.
  if (location && status >= 300 && status < 400)
    return `, a redirect to ${quoted(location)}; if the daemon is there, use that address`;
  if (status >= 502 && status <= 504)
    return ', as a proxy does that cannot reach its daemon; check that the daemon runs where the proxy looks for it';
  if (status === 401 || status === 403) return ', which is not from a daemon; check the access rules of any proxy';
  return ' and is no daemon; check the port and the path';
}
