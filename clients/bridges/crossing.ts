import { RecentMap } from '../../proto/recent-map.js';
import type { Question } from '../bus/request.js';
import type { Transmitter } from '../bus/transmitter.js';
import type { ClientLink } from '../link/client-link.js';
import { View } from '../link/view.js';
import { SenderLinks } from './sender-links.js';

const REMEMBERED_SENDERS = 1000;

/** What all the bridges of one transmitter share, so that no wiring brings an echo or a duplicate. */
export class Crossing {
  private static readonly ofTransmitter: WeakMap<Transmitter, Crossing> = new WeakMap();

  readonly view: View = new View();
  /** Requests that wait for a reply, by `requestKey`. */
  readonly requests: Map<string, Question> = new Map();
  /** By type. A sender outlives its bridges, so that its events keep their order from one bridge to the next. */
  private readonly senders: RecentMap<string, SenderLinks> = new RecentMap(REMEMBERED_SENDERS);

  static of(transmitter: Transmitter): Crossing {
    const crossing = Crossing.ofTransmitter.get(transmitter) ?? new Crossing();
    Crossing.ofTransmitter.set(transmitter, crossing);
    return crossing;
  }

  senderOf(type: string, json: boolean, link: ClientLink): SenderLinks {
    const known = this.senders.get(type);
    const sender = known?.sender.stream.json === json ? known : new SenderLinks(type, json, link);
    this.senders.set(type, sender);
    return sender;
  }
}

export function requestKey(origin: string, sequence: number): string {
  return `${origin} ${sequence}`;
}
