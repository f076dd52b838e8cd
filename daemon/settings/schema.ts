// The one schema for flags, the environment, YAML and startDaemon's options. The first three give text,
// so every rule also takes its value written out. Each message completes "it has to be ...".
import { isIP } from 'node:net';
import { z } from 'zod';
import { MAX_TIMER_MS } from '../../clients/bus/arguments.js';
import { DATAGRAM_BYTES_RANGE, parseUrls } from '../../clients/link/open-link.js';
import { LOG_LEVELS, type SettingName, type Settings } from './settings.js';

const KIB = 1024;
const MIB = 1024 * KIB;
const UNIT_BYTES: Readonly<Record<string, number>> = { kib: KIB, mib: MIB, gib: 1024 * MIB };
const SWITCH_WORDS = { truthy: ['true', 'yes', 'on', '1'], falsy: ['false', 'no', 'off', '0'] };

function between(min: number, max: number, what: string): z.ZodNumber {
  const range = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
  const error = what.replace('RANGE', range);
  return z.number({ error }).refine((value) => Number.isInteger(value) && value >= min && value <= max, { error });
}

function whole(min: number, max: number = Number.MAX_SAFE_INTEGER, unit: string = ''): z.ZodType<number> {
  return z.preprocess(
    (value) => (typeof value === 'string' && /^\s*\d+\s*$/.test(value) ? Number(value) : value),
    between(min, max, `a whole number ${unit}RANGE`),
  );
}

const milliseconds = (min: number): z.ZodType<number> => whole(min, MAX_TIMER_MS, 'of milliseconds ');

function size(min: number, max: number = Number.MAX_SAFE_INTEGER): z.ZodType<number> {
  return z.preprocess(
    (value) => {
      const [, digits, unit = ''] = (typeof value === 'string' && /^\s*(\d+) ?([KMG]iB)?\s*$/i.exec(value)) || [];
      return digits === undefined ? value : Number(digits) * (UNIT_BYTES[unit.toLowerCase()] ?? 1);
    },
    between(min, max, 'a number of bytes RANGE, which may end in KiB, MiB or GiB'),
  );
}

function text(error: string, isValid: (value: string) => boolean = (): boolean => true): z.ZodString {
  return z
    .string({ error })
    .trim()
    .refine((value) => value !== '' && isValid(value), { error });
}

/** Commas separate items too, but not in file names. */
function list(item: z.ZodType<string>, splitsAtCommas: boolean = true): z.ZodType<string[]> {
  const split = (value: unknown): unknown =>
    splitsAtCommas && typeof value === 'string' ? value.split(',').filter((part) => part.trim() !== '') : value;
  return z.preprocess((value) => [value].flat().flatMap(split), z.array(item));
}

function isDaemonUrl(url: string): boolean {
  try {
    return parseUrls([url], ['udp', 'ws', 'wss']).length > 0;
  } catch {
    return false;
  }
}

function isAddressOrRange(value: string): boolean {
  const [, address = '', bits = '0'] = /^([^/]+)(?:\/(\d+))?$/.exec(value) ?? [];
  return isIP(address) !== 0 && Number(bits) <= (isIP(address) === 4 ? 32 : 128);
}

const toggle = z.preprocess(
  (value) => (typeof value === 'string' || typeof value === 'boolean' ? String(value).trim() : value),
  z.stringbool({ ...SWITCH_WORDS, error: 'true or false' }),
);
const file = text('the name of a file');
const keyFile = text('the name of a file, and not what is in it', (name) => !/[\r\n]|-----BEGIN/.test(name));
const daemonUrl = text('a URL like udp://10.0.0.2:7460, ws://... or wss://..., with no credentials', isDaemonUrl);
const secretError = { error: 'text, or a list of texts' };

export const SCHEMA: { readonly [Name in SettingName]: z.ZodType<Settings[Name]> } = {
  host: text(
    'an IP address or a host name, with no scheme or port',
    (host) => isIP(host.replace(/^\[(.*)\]$/, '$1')) !== 0 || /^[\w.-]+$/.test(host),
  ),
  port: whole(0, 65_535),
  config: file,
  logLevel: text('a level')
    .toLowerCase()
    .pipe(z.enum(LOG_LEVELS, { error: `one of ${LOG_LEVELS.join(', ')}` })),
  proto: list(file, false),
  plugin: list(file, false),
  data: text('the name of a folder'),

  secret: z
    .preprocess((value) => [value].flat(), z.array(z.string(secretError)))
    .transform((texts) => texts.flatMap((lines) => lines.split(/[\r\n]/).flatMap((line) => line.trim() || []))),
  secretFile: keyFile,
  insecure: toggle,
  tlsCert: keyFile,
  tlsKey: keyFile,
  allowOrigin: list(
    text('an origin like https://game.example.com, with no path; or * or null', (origin) =>
      /^(\*|null|[a-z][a-z\d+.-]*:\/\/[\w.*:[\]-]+\/?)$/i.test(origin),
    ).transform((origin) =>
      // As a browser writes it.
      origin
        .toLowerCase()
        .replace(/\/$/, '')
        .replace(/^(http:.*):80$|^(https:.*):443$/, '$1$2'),
    ),
  ),
  allowHost: list(
    text('a host name like bus.example.com, with no scheme or port', (name) => /^[\w.*-]+$/.test(name)).toLowerCase(),
  ),
  pathPrefix: z
    .string({ error: 'a path' })
    .trim()
    .regex(/^\/?([\w~-][\w.~-]*(\/|$))*$/, { error: 'a path like /emesary, of letters, digits and ._~-' })
    .transform((path) => `/${path}`.replace(/^\/+/, '/').replace(/\/$/, '')),
  trustProxy: list(text('an IP address, or a range like 10.0.0.0/8', isAddressOrRange)),

  network: text('a name of up to 63 bytes', (name) => Buffer.byteLength(name) <= 63 && !/\p{Cc}/u.test(name)),
  peer: list(daemonUrl),
  advertise: list(daemonUrl),
  discover: toggle,
  discoverInterface: list(text('the name of a network interface')),
  nats: list(text('a URL like nats://127.0.0.1:4222')),
  natsCreds: keyFile,
  natsCa: keyFile,
  natsCert: keyFile,
  natsKey: keyFile,
  natsReplicas: whole(1, 5),
  flightgear: whole(0, 65_535),

  lifetimeMs: milliseconds(100),
  silenceMs: milliseconds(100),
  handshakeMs: milliseconds(10),
  drainMs: milliseconds(0),
  datagramBytes: size(DATAGRAM_BYTES_RANGE.min, DATAGRAM_BYTES_RANGE.max),
  maxNotificationBytes: size(1, 256 * MIB),
  maxNameBytes: size(8, 4 * KIB),
  maxKeys: whole(1, 2 ** 32 - 1),
  maxTypes: whole(1),
  backlogBytes: size(1),
  historyBytes: size(0),
  memoryBytes: size(1),
  groupBytes: size(1),
  maxGroups: whole(0),
  groupRetryMs: whole(0, 3_600_000, 'of milliseconds '),
  maxLinks: whole(1),
  maxLinksPerAddress: whole(1),
  linkRate: whole(0),
  addressRate: whole(0),
  maxHttpSenders: whole(1),
  httpIdleMs: milliseconds(10),
};
