import { RecentMap } from '../../proto/recent-map.js';
import type { Stream } from '../../proto/wire/stream.js';

const REMEMBERED_LINKS = 1000;

/** Knows what a transmitter sent over one link when it comes back over another. */
export class Echoes {
  /** By origin: the types that the transmitter has sent over that link. */
  private readonly sentTypes: RecentMap<string, Set<string>> = new RecentMap(REMEMBERED_LINKS);
  private links: 'none' | 'several' | { origin: string } = 'none';

  noteSending(origin: string, type: string): void {
    const { links, sentTypes } = this;
    sentTypes.set(origin, (sentTypes.get(origin) ?? new Set<string>()).add(type));
    this.links = links === 'none' || (links !== 'several' && links.origin === origin) ? { origin } : 'several';
  }

  isEcho({ origin, type }: Stream, receivingOrigin: string): boolean {
    const { links } = this;
    // A daemon never gives a link what it sent itself.
    if (links === 'none' || (links !== 'several' && links.origin === receivingOrigin)) return false;
    return this.sentTypes.get(origin)?.has(type) ?? false;
  }
}
