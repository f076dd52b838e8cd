import { unescape as decodePercents } from 'node:querystring';
import { asEmesaryError, EmesaryError, messageOf, quoted } from '../../proto/errors.js';
import type { Dial, Pipe } from '../link/pipe.js';
import type { Advert } from './mdns-advert.js';
import { Browser } from './mdns-browser.js';
import { nodeRuntime } from './node-runtime.js';

/** Time for three questions, and less than the dialler allows, whose own error would say less. */
const SEARCH_MS = 4000;
/** How long one address has to itself before the next is tried beside it. */
const NEXT_ADDRESS_MS = 250;
const MAX_ADDRESSES = 64;
const MAX_NETWORKS_NAMED = 5;

/** Dials `mdns://NETWORK`: the first daemon of that network that is found and will have us. */
export function mdnsDial(dialUdp: Dial): Dial {
  return (url, token, done) => {
    const search = new Search(decodePercents(new URL(url).host), (found, end) => dialUdp(found, token, end), done);
    return (): void => search.cancel();
  };
}

type Done = (result: Pipe | EmesaryError) => void;
type DialFound = (url: string, done: Done) => () => void;

class Search {
  private readonly browser: Browser = new Browser((advert) => this.handleAdvert(advert));
  /** In the order found. The first `dialled` of them have been tried. */
  private readonly urls: string[] = [];
  private dialled: number = 0;
  private readonly cancels: Set<() => void> = new Set();
  private cancelPause: (() => void) | undefined;
  private failure: EmesaryError | undefined;
  private readonly network: string;
  private readonly dial: DialFound;
  private done: Done | undefined;

  constructor(network: string, dial: DialFound, done: Done) {
    this.network = network;
    this.dial = dial;
    this.done = done;
    this.cancels.add(nodeRuntime.after(SEARCH_MS, () => this.finish(this.failure ?? this.nothingAnswered())));
    this.browser.open([]).catch((thrown: unknown) => this.finish(this.notFound(messageOf(thrown))));
  }

  cancel(): void {
    this.done = undefined;
    this.browser.close();
    this.cancelPause?.();
    for (const cancel of this.cancels) cancel();
    this.cancels.clear();
  }

  private finish(result: Pipe | EmesaryError): void {
    const { done } = this;
    this.cancel();
    done?.(result);
  }

  private handleAdvert({ network, urls }: Advert): void {
    if (network !== this.network) return;
    for (const url of urls) if (this.urls.length < MAX_ADDRESSES && !this.urls.includes(url)) this.urls.push(url);
    if (!this.cancelPause) this.dialNext();
  }

  private dialNext(): void {
    this.cancelPause?.();
    this.cancelPause = undefined;
    const url = this.urls[this.dialled];
    if (url === undefined || !this.done) return;
    this.dialled++;
    this.cancelPause = nodeRuntime.after(NEXT_ADDRESS_MS, () => this.dialNext());
    try {
      const cancel = this.dial(url, (result) => {
        this.cancels.delete(cancel);
        if (!(result instanceof EmesaryError)) return this.finish(result);
        // A refusal does not end the search: the name may be shared with a network that has another secret.
        if (!this.failure || result.code !== 'UNREACHABLE') this.failure = result;
        this.dialNext();
      });
      this.cancels.add(cancel);
    } catch (thrown) {
      this.finish(asEmesaryError(thrown, 'UNREACHABLE'));
    }
  }

  private nothingAnswered(): EmesaryError {
    if (this.urls.length > 0) return this.notFound(`${this.urls.join(', ')} is advertised, but does not answer`);
    const others = [...new Set(this.browser.daemons().map(({ network }) => network))].slice(0, MAX_NETWORKS_NAMED);
    const seen = others.length > 0 ? `, but some of ${others.map(quoted).join(', ')} did` : '';
    return this.notFound(`none answered within ${SEARCH_MS} ms${seen}; start one with --discover`);
  }

  private notFound(why: string): EmesaryError {
    const what = `cannot find a daemon of the network ${quoted(this.network)}`;
    return new EmesaryError('UNREACHABLE', `${what}: ${why}; a udp:// address works without multicast`);
  }
}
