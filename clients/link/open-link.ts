import { EmesaryError, quoted } from '../../proto/errors.js';
import { DEFAULT_LIMITS, DEFAULT_PORT } from '../../proto/limits.js';
import type { Dial } from '../../proto/link/pipe.js';
import type { Runtime } from '../../proto/link/runtime.js';
import { checkDuration, checkSignal, optionCheck } from '../bus/arguments.js';
import { ClientLink } from './client-link.js';
import type { ConnectOptions } from './link.js';

export const DATAGRAM_BYTES_RANGE = { min: 512, max: 65_000 } as const;

const checkNames = optionCheck<ConnectOptions>('connect', {
  callsign: true,
  token: true,
  lifetimeMs: true,
  wait: true,
  signal: true,
  queueBytes: true,
  datagramBytes: true,
});

/** What `connect` does the same in Node and in a browser. */
export function openLink(
  urls: readonly string[],
  options: ConnectOptions,
  dial: Dial,
  runtime: Runtime,
): Promise<ClientLink> {
  return new Promise((resolve, reject) => {
    const {
      callsign,
      signal,
      lifetimeMs = DEFAULT_LIMITS.lifetimeMs,
      queueBytes = DEFAULT_LIMITS.queueBytes,
    } = options;
    checkNames(options);
    checkOptions({ ...options, lifetimeMs, queueBytes });
    const token = typeof options.token === 'string' ? options.token.trim() || undefined : options.token;
    const link = new ClientLink({
      urls,
      callsign,
      token,
      lifetimeMs: Math.ceil(lifetimeMs),
      queueBytes,
      wait: options.wait,
      dial,
      runtime,
    });
    const aborted = (): EmesaryError =>
      new EmesaryError('ABORTED', 'connecting was aborted', { cause: signal?.reason });
    if (signal?.aborted) throw aborted();
    const abort = (): void => link.end(aborted());
    signal?.addEventListener('abort', abort);
    link.open((error) => {
      signal?.removeEventListener('abort', abort);
      if (error) reject(error);
      else resolve(link);
    });
  });
}

function checkOptions(options: ConnectOptions & { lifetimeMs: number; queueBytes: number }): void {
  const { callsign, token, lifetimeMs, queueBytes, datagramBytes = DEFAULT_LIMITS.datagramBytes } = options;
  const { min, max } = DATAGRAM_BYTES_RANGE;
  const check = (holds: boolean, message: string): void => {
    if (!holds) throw new EmesaryError('BAD_ARGUMENT', message);
  };
  checkDuration('lifetimeMs', lifetimeMs);
  checkSignal(options.signal);
  check(
    callsign === undefined || (typeof callsign === 'string' && callsign !== ''),
    'callsign is empty or not a string',
  );
  check(['undefined', 'string', 'function'].includes(typeof token), 'token is neither a string nor a function');
  check(['undefined', 'boolean'].includes(typeof options.wait), 'wait is neither true nor false');
  check(Number.isInteger(queueBytes) && queueBytes > 0, `queueBytes is ${queueBytes}, not a whole number above 0`);
  const fits = Number.isInteger(datagramBytes) && datagramBytes >= min && datagramBytes <= max;
  check(fits, `datagramBytes is ${datagramBytes}, not a whole number from ${min} to ${max}`);
}

/** Checks a list of daemon addresses, which a string may also hold with commas between them. */
export function parseUrls(urls: string | readonly string[], schemes: readonly string[]): string[] {
  const texts = typeof urls === 'string' ? urls.split(',') : urls;
  if (!Array.isArray(texts))
    throw new EmesaryError('BAD_URL', 'the address is neither a string nor a list; write connect(address, options)');
  if (texts.length === 0) throw new EmesaryError('BAD_URL', 'no daemon address is given');
  return texts.map((text) => parseUrl(String(text).trim(), schemes));
}

function parseUrl(text: string, schemes: readonly string[]): string {
  // What may be a credential is never repeated in a message.
  const shown = quoted(text.replace(/(\/\/|^)[^/]*@/, '$1').replace(/[?#].*/s, ''));
  const refuse = (fault: string): EmesaryError => new EmesaryError('BAD_URL', `the address ${shown} ${fault}`);
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !schemes.includes(url.protocol.slice(0, -1)) || url.hostname === '') {
    const example = `${schemes[0]}://127.0.0.1:${DEFAULT_PORT}`;
    throw refuse(
      `is not valid; write it like ${example}, starting with ${schemes.map((scheme) => `${scheme}://`).join(' or ')}`,
    );
  }
  if (url.username || url.password || url.search || url.hash) {
    throw refuse('may not hold credentials, a query or a fragment; pass a token as the token option');
  }
  if (url.port === '0') throw refuse('has port 0; give the port that the daemon printed');
  return text;
}
