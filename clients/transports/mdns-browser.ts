import { asEmesaryError, EmesaryError, quoted } from '../../proto/errors.js';
import { RecentMap } from '../../proto/recent-map.js';
import { type Advert, BROWSED_SERVICE, mergeUrls, readAdverts } from './mdns-advert.js';
import type { KnownAnswer } from './mdns-query.js';
import { Sighting } from './mdns-sighting.js';
import { type DnsRecord, findLans, type Lan, MdnsSocket } from './mdns-socket.js';
import { nodeRuntime } from './node-runtime.js';

/** The pause doubles from one to the other. A daemon that starts also announces itself unasked. */
const FIRST_PAUSE_MS = 1000;
const MAX_PAUSE_MS = 30_000;
const MAX_DAEMONS = 512;

/** Of one daemon. */
type Sightings = Map<Lan, Sighting>;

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
      void Promise.allSettled([...this.sockets].map(([lan, socket]) => socket.ask(BROWSED_SERVICE, this.knownOn(lan))));
      this.askAfter(Math.min(MAX_PAUSE_MS, 2 * pauseMs));
    });
  }

  private knownOn(lan: Lan): KnownAnswer[] {
    const nowMs = nodeRuntime.now();
    return [...this.sightings.entries()].flatMap(([, sightings]) => sightings.get(lan)?.knownAnswer(nowMs) ?? []);
  }

  private handleAnswer(lan: Lan, records: readonly DnsRecord[]): void {
    for (const heard of readAdverts(records)) {
      const { advert, ttlMs } = heard;
      const sightings: Sightings = this.sightings.get(advert.id) ?? new Map();
      sightings.set(lan, new Sighting(heard, nodeRuntime.now()));
      this.sightings.set(advert.id, sightings);
      const merged = ttlMs > 0 && merge(sightings);
      if (merged) this.handleAdvert(merged);
    }
  }
}

function merge(sightings: Sightings): Advert | undefined {
  const nowMs = nodeRuntime.now();
  const adverts = [...sightings.values()].filter((sighting) => sighting.isBelieved(nowMs)).map(({ advert }) => advert);
  return adverts[0] && { ...adverts[0], urls: mergeUrls(...adverts.map(({ urls }) => urls)) };
}
