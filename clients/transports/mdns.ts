import { unescape as decodePercents } from 'node:querystring';
import { asEmesaryError, EmesaryError, messageOf, quoted } from '../../proto/errors.js';
import type { Dial, Pipe } from '../../proto/link/pipe.js';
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
  return (url, token, done) => searchNetwork<Pipe>(url, (found, _advert, end) => dialUdp(found, token, end), done);
}

/** Tries each address that is advertised for `mdns://NETWORK`, until one gives a result. Returns what cancels it. */
export function searchNetwork<Result>(url: string, dial: DialFound<Result>, done: Done<Result>): () => void {
  const search = new Search(decodePercents(new URL(url).host), dial, done);
  return (): void => search.cancel();
}

type Done<Result> = (result: Result | EmesaryError) => void;
type DialFound<Result> = (url: string, advert: Advert, done: Done<Result>) => () => void;

class Search<Result> {
  private readonly browser: Browser = new Browser((advert) => this.handleAdvert(advert));
  /** In the order found. The first `dialled` of them have been tried. */
  private readonly found: { url: string; advert: Advert }[] = [];
  private dialled: number = 0;
  private readonly cancels: Set<() => void> = new Set();
  private cancelPause: (() => void) | undefined;
  private failure: EmesaryError | undefined;
  private readonly network: string;
  private readonly dial: DialFound<Result>;
  private done: Done<Result> | undefined;

  constructor(network: string, dial: DialFound<Result>, done: Done<Result>) {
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

  private finish(result: Result | EmesaryError): void {
    const { done } = this;
    this.cancel();
    done?.(result);
  }

  private handleAdvert(advert: Advert): void {
    if (advert.network !== this.network) return;
    const { found } = this;
    for (const url of advert.urls)
      if (found.length < MAX_ADDRESSES && !found.some((known) => known.url === url)) found.push({ url, advert });
    if (!this.cancelPause) this.dialNext();
  }

  private dialNext(): void {
    this.cancelPause?.();
    this.cancelPause = undefined;
    const next = this.found[this.dialled];
    if (!next || !this.done) return;
    this.dialled++;
    this.cancelPause = nodeRuntime.after(NEXT_ADDRESS_MS, () => this.dialNext());
    try {
      const cancel = this.dial(next.url, next.advert, (result) => {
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
    const urls = this.found.map(({ url }) => url);
    if (urls.length > 0) return this.notFound(`${urls.join(', ')} is advertised, but does not answer`);
    const others = [...new Set(this.browser.daemons().map(({ network }) => network))].slice(0, MAX_NETWORKS_NAMED);
    const seen = others.length > 0 ? `, but some of ${others.map(quoted).join(', ')} did` : '';
    return this.notFound(`none answered within ${SEARCH_MS} ms${seen}; start one with --discover`);
  }

  private notFound(why: string): EmesaryError {
    const what = `cannot find a daemon of the network ${quoted(this.network)}`;
    return new EmesaryError('UNREACHABLE', `${what}: ${why}; a udp:// address works without multicast`);
  }
}
