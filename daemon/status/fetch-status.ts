import { setTimeout as sleep } from 'node:timers/promises';
import { parseUrls } from '../../clients/link/open-link.js';
import type { Advert } from '../../clients/transports/mdns-advert.js';
import { nodeRuntime } from '../../clients/transports/node-runtime.js';
import { foreignAnswer, systemCodeOf, unreachable } from '../../clients/transports/unreachable.js';
import { ERROR_HEADER } from '../../clients/transports/websocket.js';
import { asEmesaryError, EmesaryError, printable, remoteError } from '../../proto/errors.js';
import { DEFAULT_PORT } from '../../proto/limits.js';
import type { Status } from '../../proto/status.js';
import { isLoopback } from '../access/addresses.js';

const DEADLINE_MS = 5000;
const RETRY_MS = 500;

/** Asks the first daemon of the list that answers. It takes the URLs that clients take, and http ones. */
export async function fetchStatus(urls: string, token: string | undefined, limit: string): Promise<Status> {
  if (token && !/^[\w.-]+$/.test(token))
    throw new EmesaryError('UNAUTHORISED', 'the token is not a JWT; make one with `emesary token CALLSIGN --admin`');
  let failure: unknown;
  for (const url of parseUrls(urls, ['udp', 'ws', 'wss', 'http', 'https', 'mdns'])) {
    try {
      return await (new URL(url).protocol === 'mdns:' ? askNetwork(url, limit) : ask(url, token, limit));
    } catch (error) {
      if (!(error instanceof EmesaryError && error.code === 'UNREACHABLE')) throw error;
      failure ??= error;
    }
  }
  throw failure;
}

/** Keeps asking while no daemon answers, and says why on standard error whenever the cause is new. */
export async function awaitStatus(urls: string, token: string | undefined, limit: string): Promise<Status> {
  for (let lastCause = ''; ; await sleep(RETRY_MS)) {
    try {
      return await fetchStatus(urls, token, limit);
    } catch (error) {
      if (!(error instanceof EmesaryError && error.code === 'UNREACHABLE')) throw error;
      if (error.message !== lastCause) console.error(`waiting: ${printable(error.message)}`);
      lastCause = error.message;
    }
  }
}

/** Anyone can forge an advert, and HTTP would hand the token to whoever answered. So only open daemons are asked. */
async function askNetwork(url: string, limit: string): Promise<Status> {
  const { searchNetwork } = await import('../../clients/transports/mdns.js');
  const askFound = async (found: string, { secured, tls }: Advert, signal: AbortSignal): Promise<Status> => {
    const { hostname, port } = new URL(found);
    const webUrl = `${tls ? 'wss' : 'ws'}://${hostname}:${port || DEFAULT_PORT}`;
    if (!secured) return ask(webUrl, undefined, limit, signal);
    const cure = `if you trust that address, give --url ${webUrl}${tls ? '' : ', which sends it in the clear'}`;
    throw new EmesaryError(
      'BAD_URL',
      `the daemon found needs a token, which is never sent on an advert's word; ${cure}`,
    );
  };
  // A search holds no handle that keeps the process alive.
  const keepAlive = nodeRuntime.keepAlive();
  keepAlive(true);
  return new Promise<Status>((resolve, reject) => {
    searchNetwork<Status>(
      url,
      (found, advert, done) => {
        const asking = new AbortController();
        askFound(found, advert, asking.signal).then(done, (thrown: unknown) =>
          done(asEmesaryError(thrown, 'UNREACHABLE')),
        );
        return (): void => asking.abort();
      },
      (result) => (result instanceof EmesaryError ? reject(result) : resolve(result)),
    );
  }).finally(() => keepAlive(false));
}

async function ask(
  url: string,
  token: string | undefined,
  limit: string,
  signal: AbortSignal = AbortSignal.timeout(DEADLINE_MS),
): Promise<Status> {
  const { protocol, hostname, host, port, pathname } = new URL(url);
  // udp:// keeps a token secret. Turning it into plain HTTP unasked would not.
  if (protocol === 'udp:' && token && !isLoopback(hostname)) {
    const cure = 'give --url with wss://, or with ws:// to send the token in the clear';
    throw new EmesaryError('BAD_URL', `the status is read over HTTP, which ${url} does not cover; ${cure}`);
  }
  const scheme = protocol === 'wss:' || protocol === 'https:' ? 'https' : 'http';
  const authority = protocol === 'udp:' ? `${hostname}:${port || DEFAULT_PORT}` : host;
  const target = `${scheme}://${authority}${pathname.replace(/\/$/, '')}/v1/status?limit=${encodeURIComponent(limit)}`;
  const response = await fetch(target, {
    headers: token ? { authorization: `Bearer ${token}` } : {},
    redirect: 'manual',
    signal,
  }).catch((error: Error) => {
    const cause = error.cause instanceof Error ? error.cause : error;
    throw unreachable(url, Object.assign(new Error(cause.message), { code: socketCodeOf(cause) }));
  });
  const body = await response.json().catch(() => undefined);
  const code = response.headers.get(ERROR_HEADER);
  if (code === 'UNAUTHORISED' && !token) {
    const cure = 'make one with `emesary token CALLSIGN --admin`, and set EMESARY_TOKEN to it';
    throw new EmesaryError(code, `this daemon needs a token; ${cure}`);
  }
  if (code) throw remoteError({ code, message: String(body?.message) });
  if (response.ok && body?.totals && Array.isArray(body.links)) return body;
  throw foreignAnswer(url, response.status, response.statusText, response.headers.get('location') ?? undefined);
}

/** fetch has codes of its own for TLS at one end only. These are the ones that a plain socket gives. */
function socketCodeOf(error: Error): string {
  const code = systemCodeOf(error);
  if (code === 'ERR_SSL_WRONG_VERSION_NUMBER' || code === 'ERR_SSL_PACKET_LENGTH_TOO_LONG') return 'EPROTO';
  return code === 'UND_ERR_SOCKET' ? 'ECONNRESET' : code;
}
