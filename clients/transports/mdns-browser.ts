import { asEmesaryError, EmesaryError, quoted } from '../../proto/errors.js';
import { RecentMap } from '../../proto/recent-map.js';
import { type Advert, BROWSED_SERVICE, mergeUrls, readAdverts } from './mdns-advert.js';
import { type DnsRecord, findLans, type Lan, MdnsSocket } from './mdns-socket.js';
import { nodeRuntime } from './node-runtime.js';

/** The pause doubles from one to the other. A daemon that starts also announces itself unasked. */
const FIRST_PAUSE_MS = 1000;
const MAX_PAUSE_MS = 30_000;
/** How long an answer is believed, whatever it claims. */
const MAX_TTL_MS = 120_000;
const MAX_DAEMONS = 512;

/** What one daemon last said on each interface. */
type Sightings = Map<Lan, { advert: Advert; expiresAtMs: number }>;

/** Keeps asking for daemons on some interfaces, until it is closed. */
export class Browser {
  private readonly sockets: Map<Lan, MdnsSocket> = new Map();
  private readonly sightings: RecentMap<string, Sightings> = new RecentMap(MAX_DAEMONS);
  private readonly handleAdvert: (advert: Advert) => void;
  private cancelAsk: (() => void) | undefined;

  /** `handleAdvert` hears each answer, with all the addresses that are known of that daemon. */
  constructor(handleAdvert: (advert: Advert) => void = (): void => undefined) {
    this.handleAdvert = handleAdvert;
  }

  /** The interfaces on which it works. */
  get lans(): Lan[] {
    return [...this.sockets.keys()];
  }

  /** Rejects if multicast works on none of the interfaces. `wanted` is as for `findLans`. */
  async open(wanted: readonly string[]): Promise<void> {
    const which = wanted.length > 0 ? `called ${wanted.map(quoted).join(' or ')}` : 'but loopback';
    let failure = new EmesaryError('UNREACHABLE', `there is no multicast: no interface ${which} has an IPv4 address`);
    const openOne = async (lan: Lan): Promise<void> => {
      const socket = new MdnsSocket(lan, (records) => this.handleAnswer(lan, records));
      this.sockets.set(lan, socket);
      try {
        await socket.open();
        await socket.ask(BROWSED_SERVICE);
      } catch (thrown) {
        failure = asEmesaryError(thrown, 'UNREACHABLE');
        socket.close();
        this.sockets.delete(lan);
      }
    };
    await Promise.all(findLans(wanted).map(openOne));
    if (this.sockets.size === 0) throw failure;
    this.askAfter(FIRST_PAUSE_MS);
  }

  /** Those that have answered lately, and have not said goodbye. */
  daemons(): Advert[] {
    return [...this.sightings.entries()].flatMap(([, sightings]) => merge(sightings) ?? []);
  }

  close(): void {
    this.cancelAsk?.();
    for (const socket of this.sockets.values()) socket.close();
    this.sockets.clear();
  }

  private askAfter(pauseMs: number): void {
    this.cancelAsk = nodeRuntime.after(pauseMs, () => {
      // A question that could not be sent is like one that was lost: the next follows.
      void Promise.allSettled([...this.sockets.values()].map((socket) => socket.ask(BROWSED_SERVICE)));
      this.askAfter(Math.min(MAX_PAUSE_MS, 2 * pauseMs));
    });
  }

  private handleAnswer(lan: Lan, records: readonly DnsRecord[]): void {
    for (const { advert, ttlMs } of readAdverts(records)) {
      const sightings: Sightings = this.sightings.get(advert.id) ?? new Map();
      sightings.set(lan, { advert, expiresAtMs: nodeRuntime.now() + Math.min(ttlMs, MAX_TTL_MS) });
      this.sightings.set(advert.id, sightings);
      const merged = ttlMs > 0 && merge(sightings);
      if (merged) this.handleAdvert(merged);
    }
  }
}

function merge(sightings: Sightings): Advert | undefined {
  const nowMs = nodeRuntime.now();
  const adverts = [...sightings.values()].filter(({ expiresAtMs }) => expiresAtMs > nowMs).map(({ advert }) => advert);
  return adverts[0] && { ...adverts[0], urls: mergeUrls(...adverts.map(({ urls }) => urls)) };
}
