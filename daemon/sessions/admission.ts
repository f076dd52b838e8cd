import type { EmesaryError } from '../../proto/errors.js';
import { RecentMap } from '../../proto/recent-map.js';
import { TokenBucket } from '../access/token-bucket.js';
import type { Core } from './core.js';

const REMEMBERED_ADDRESSES = 50_000;
/** An address may open this many seconds' worth of connections at once, as a crowd behind a proxy will. */
const BURST_SECONDS = 10;

/** Decides whether there is room for one more connection, before any work is spent on it. */
export class Admission {
  private readonly core: Core;
  private readonly openByAddress: Map<string, number> = new Map();
  private readonly rates: RecentMap<string, TokenBucket> = new RecentMap(REMEMBERED_ADDRESSES);
  private openCount: number = 0;

  constructor(core: Core) {
    this.core = core;
  }

  /** Counts as an attempt. */
  refusalFor(address: string): EmesaryError | undefined {
    const { core } = this;
    const { addressRate, maxLinks, maxLinksPerAddress, memoryBytes } = core.limits;
    const nowMs = core.runtime.now();
    if (addressRate > 0) {
      const rate = this.rates.get(address) ?? new TokenBucket(addressRate, addressRate * BURST_SECONDS, nowMs);
      this.rates.set(address, rate);
      if (!rate.take(1, nowMs)) return core.overLimit('addressRate', 'this address connects too often', 'RATE_LIMITED');
    }
    if (this.openCount >= maxLinks) return core.overLimit('maxLinks', 'the daemon has too many links');
    if ((this.openByAddress.get(address) ?? 0) >= maxLinksPerAddress)
      return core.overLimit('maxLinksPerAddress', 'this address has too many links');
    return core.memoryBytes > memoryBytes
      ? core.overLimit('memoryBytes', 'the daemon has no room for another link')
      : undefined;
  }

  /** Forgets the addresses that have not dialled since the call before. */
  age(): void {
    this.rates.age();
  }

  count(address: string, change: 1 | -1): void {
    const open = (this.openByAddress.get(address) ?? 0) + change;
    if (open > 0) this.openByAddress.set(address, open);
    else this.openByAddress.delete(address);
    this.openCount += change;
  }
}
