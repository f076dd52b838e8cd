import type { Entry } from '../../proto/wire/entry.js';

/** Where entries come from: a client of this daemon, or another daemon. */
export class Source {
  readonly isLocal: boolean;
  /** The keys whose values it vouches for. */
  readonly keys: Set<RetainedKey> = new Set();
  retainedBytes: number = 0;

  constructor(isLocal: boolean) {
    this.isLocal = isLocal;
  }
}

interface Claim {
  readonly source: Source;
  entry: Entry;
}

/**
 * One key. While a sender moves between daemons, two sources may both vouch for it, and the value
 * stands until the last of them lets go.
 */
export class RetainedKey {
  readonly key: string;
  readonly type: string;
  /** What subscribers are shown. Older claims are never promoted to it, or the key would go backwards. */
  value: Entry | undefined = undefined;
  private claims: Claim[] = [];

  constructor(key: string, type: string) {
    this.key = key;
    this.type = type;
  }

  get isClaimed(): boolean {
    return this.claims.length > 0;
  }

  /** At most one client of this daemon owns a key. */
  get localClaim(): Readonly<Claim> | undefined {
    return this.claims.find(({ source }) => source.isLocal);
  }

  claimOf(source: Source): Entry | undefined {
    return this.claims.find((claim) => claim.source === source)?.entry;
  }

  claim(source: Source, entry: Entry): void {
    const claim = this.claims.find((other) => other.source === source);
    source.retainedBytes += entry.costBytes - (claim?.entry.costBytes ?? 0);
    if (claim) claim.entry = entry;
    else {
      this.claims = [...this.claims, { source, entry }];
      source.keys.add(this);
    }
  }

  unclaim(source: Source): void {
    source.retainedBytes -= this.claimOf(source)?.costBytes ?? 0;
    source.keys.delete(this);
    this.claims = this.claims.filter((claim) => claim.source !== source);
  }

  /** Whether some source, other than those `excluded`, vouches for the value. */
  isVouchedFor(excluded?: ReadonlySet<Source>): boolean {
    const { value } = this;
    return (
      value !== undefined && this.claims.some(({ source, entry }) => entry.isSameAs(value) && !excluded?.has(source))
    );
  }
}
