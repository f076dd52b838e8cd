import type { Advert, Heard } from './mdns-advert.js';
import type { KnownAnswer } from './mdns-query.js';

/** How long an answer is believed, whatever it claims. */
const MAX_TTL_MS = 120_000;

/** What one daemon last said on one interface. */
export class Sighting {
  readonly advert: Advert;
  private readonly pointer: KnownAnswer | undefined;
  private readonly heardAtMs: number;
  private readonly ttlMs: number;

  constructor({ advert, ttlMs, pointer }: Heard, nowMs: number) {
    this.advert = advert;
    this.pointer = pointer;
    this.heardAtMs = nowMs;
    this.ttlMs = Math.min(ttlMs, MAX_TTL_MS);
  }

  isBelieved(nowMs: number): boolean {
    return nowMs - this.heardAtMs < this.ttlMs;
  }

  /**
   * A daemon that is listed as known sends none of its records, and its PTR record far outlives the others.
   * So it is listed only for the first half of the shortest lifetime, and then answers again in good time.
   */
  knownAnswer(nowMs: number): KnownAnswer | undefined {
    const { pointer } = this;
    const ageMs = nowMs - this.heardAtMs;
    if (!pointer || ageMs >= Math.min(this.ttlMs, pointer.ttlMs) / 2) return undefined;
    return { instance: pointer.instance, ttlMs: pointer.ttlMs - ageMs };
  }
}
