import { RecentMap } from '../../proto/recent-map.js';
import type { Stream } from '../../proto/wire/stream.js';
import type { Question } from '../bus/request.js';
import type { Transmitter } from '../bus/transmitter.js';
import { View } from '../link/view.js';

const REMEMBERED_LINKS = 1000;

/** What all the bridges of one transmitter share, so that no wiring brings an echo or a duplicate. */
export class Crossing {
  private static readonly ofTransmitter: WeakMap<Transmitter, Crossing> = new WeakMap();

  readonly view: View = new View();
  /** Requests that wait for a reply, by `requestKey`. */
  readonly requests: Map<string, Question> = new Map();
  /** By origin: the types that this transmitter has sent over that link. */
  private readonly sentTypes: RecentMap<string, Set<string>> = new RecentMap(REMEMBERED_LINKS);

  static of(transmitter: Transmitter): Crossing {
    const crossing = Crossing.ofTransmitter.get(transmitter) ?? new Crossing();
    Crossing.ofTransmitter.set(transmitter, crossing);
    return crossing;
  }

  noteSending(origin: string, type: string): void {
    this.sentTypes.set(origin, (this.sentTypes.get(origin) ?? new Set<string>()).add(type));
  }

  /** True for what this transmitter sent over one link and gets back over another. */
  isEcho({ origin, type }: Stream): boolean {
    return this.sentTypes.get(origin)?.has(type) ?? false;
  }
}

export function requestKey(origin: string, sequence: number): string {
  return `${origin} ${sequence}`;
}
