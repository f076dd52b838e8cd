import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { plainAddress } from '../listeners/udp-acceptor.js';

/**
 * Each proxy appends the address that it saw to X-Forwarded-For, and the client may have written the rest.
 * So the list is read from its end, for as long as the one who wrote an entry is trusted.
 */
export function clientAddressOf(request: IncomingMessage, isTrusted: (address: string) => boolean): string {
  let address = plainAddress(request.socket.remoteAddress ?? '');
  const hops = String(request.headers['x-forwarded-for'] ?? '').split(',');
  for (const hop of hops.toReversed()) {
    // Some proxies add the port.
    const next = plainAddress(hop.trim().replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, '$1$2'));
    if (!isTrusted(address) || isIP(next) === 0) break;
    address = next;
  }
  return address;
}
