import { isIPv4 } from 'node:net';
import type { KnownAnswer } from './mdns-query.js';
import type { DnsRecord } from './mdns-socket.js';

export const SERVICE_TYPE = 'emesary';
/** `_tcp` is advertised too, for other tools. We browse only for what we will dial. */
export const BROWSED_SERVICE = `_${SERVICE_TYPE}._udp.local`;

const MAX_URLS = 8;
const MAX_TXT_ENTRY_BYTES = 255;
/** A probe carries the whole record, and cannot be split over packets. */
const MAX_URLS_BYTES = 512;

/** What a daemon says of itself. Anyone on the LAN can say anything, so it is a hint and proves nothing. */
export interface Advert {
  readonly id: string;
  readonly network: string;
  readonly host: string;
  /** Of the protocol. */
  readonly version: number;
  /** Whether it asks for a token. */
  readonly secured: boolean;
  /** Whether its TCP port speaks TLS. */
  readonly tls: boolean;
  /** The addresses to try, the best first. All are udp://. */
  readonly urls: readonly string[];
}

/** The TXT record. Its `url` entries are tried before the addresses in the A records. */
export function advertText({ id, network, host, version, secured, tls, urls }: Advert): Record<string, string> {
  const fitting: [key: string, url: string][] = [];
  let roomBytes = MAX_URLS_BYTES;
  for (const url of urls.filter(isSafeToDial)) {
    const key = `url${fitting.length}`;
    const entryBytes = Buffer.byteLength(`${key}=${url}`);
    if (entryBytes > Math.min(roomBytes, MAX_TXT_ENTRY_BYTES)) continue;
    roomBytes -= entryBytes;
    fitting.push([key, url]);
  }
  return {
    id,
    network,
    host,
    version: String(version),
    secured: secured ? '1' : '0',
    tls: tls ? '1' : '0',
    ...Object.fromEntries(fitting.slice(0, MAX_URLS)),
  };
}

/** One daemon's part of an answer. */
export interface Heard {
  readonly advert: Advert;
  /** How long it may be believed. No time at all is a goodbye. */
  readonly ttlMs: number;
  /** The PTR record that came with it, which has a lifetime of its own. */
  readonly pointer: KnownAnswer | undefined;
}

export function readAdverts(records: readonly DnsRecord[]): Heard[] {
  return records.flatMap((service) => {
    if (service.type !== 'SRV' || !service.name.toLowerCase().endsWith(`.${BROWSED_SERVICE}`)) return [];
    const text = records.find((record) => record.type === 'TXT' && isSameName(record.name, service.name));
    if (text?.type !== 'TXT') return [];
    const entry = (key: string): string => text.rdata_buffer[key]?.toString() ?? '';
    const { port, target } = service.rdata;
    const named = Array.from({ length: MAX_URLS }, (_, index) => entry(`url${index}`));
    const resolved = records.flatMap((record) =>
      record.type === 'A' && isSameName(record.name, target ?? '') && isIPv4(record.rdata)
        ? `udp://${record.rdata}:${port}`
        : [],
    );
    const urls = mergeUrls(named.filter(isSafeToDial), resolved.filter(isSafeToDial));
    const advert = {
      id: entry('id'),
      network: entry('network'),
      host: entry('host'),
      version: Number(entry('version')) || 0,
      secured: entry('secured') === '1',
      tls: entry('tls') === '1',
      urls,
    };
    if (advert.id === '' || (urls.length === 0 && service.ttl > 0)) return [];
    const record = records.find((one) => one.type === 'PTR' && isSameName(one.rdata ?? '', service.name));
    const instance = service.name.slice(0, -`.${BROWSED_SERVICE}`.length);
    return { advert, ttlMs: service.ttl * 1000, pointer: record && { instance, ttlMs: record.ttl * 1000 } };
  });
}

export function mergeUrls(...lists: (readonly string[])[]): string[] {
  return [...new Set(lists.flat())].slice(0, MAX_URLS);
}

/** A WebSocket would hand the token to whoever answered. The handshake on UDP proves both ends. */
function isSafeToDial(url: string): boolean {
  return /^udp:\/\/[\w.:[\]-]+\/?$/.test(url) && URL.canParse(url) && new URL(url).port !== '0';
}

function isSameName(a: string, b: string): boolean {
  return a.toLowerCase() === b.toLowerCase();
}
