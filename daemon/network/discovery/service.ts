import { hostname } from 'node:os';
import type { Advert } from '../../../clients/transports/mdns-advert.js';
import { Browser } from '../../../clients/transports/mdns-browser.js';
import { findLans, type Lan } from '../../../clients/transports/mdns-socket.js';
import { messageOf } from '../../../proto/errors.js';
import { PROTOCOL_VERSION } from '../../../proto/limits.js';
import type { Service, ServiceContext, ServiceStatus } from '../service.js';
import { Advertiser } from './advertiser.js';

/** Interfaces come and go: a daemon may start before the network, and a laptop moves. */
const RESCAN_MS = 2000;
const ANY_ADDRESS: readonly string[] = ['0.0.0.0', '::'];

export interface DiscoveryOptions {
  /** Names or addresses. With none, every interface that the daemon listens on is used. */
  interfaces: readonly string[];
  /** URLs for others to try first. */
  advertise: readonly string[];
}

/** Advertises this daemon by mDNS, and hands the others of its network to the mesh. */
export async function startDiscovery(context: ServiceContext, options: DiscoveryOptions): Promise<Service> {
  const discovery = new Discovery(context, options);
  await discovery.scan();
  return discovery;
}

class Discovery implements Service {
  private readonly context: ServiceContext;
  private readonly options: DiscoveryOptions;
  private readonly counters: { adverts: number; otherNetworkAdverts: number } = { adverts: 0, otherNetworkAdverts: 0 };
  private running: { browser: Browser; advertiser: Advertiser; lansKey: string } | undefined;
  /** Why it does not run. */
  private fault: string | undefined;
  private scanning: Promise<void> | undefined;
  private cancelScan: (() => void) | undefined;

  constructor(context: ServiceContext, options: DiscoveryOptions) {
    this.context = context;
    this.options = options;
  }

  status(): ServiceStatus {
    const { counters, fault, running } = this;
    const others = running?.browser.daemons().filter(({ id }) => id !== this.context.mesh.self.id) ?? [];
    const ours = others.filter(({ network }) => network === this.context.network).length;
    const names = running?.browser.lans.map(({ name }) => name).join(', ');
    const found = `on ${names}: ${ours} found of this network, and ${others.length - ours} of others`;
    const detail = fault ?? (running ? found : 'starting');
    return { name: 'discovery', healthy: fault === undefined, detail, counters: { ...counters } };
  }

  async close(): Promise<void> {
    await this.scanning;
    this.cancelScan?.();
    await this.stop();
  }

  scan(): Promise<void> {
    this.scanning = this.followInterfaces()
      .catch((thrown: unknown) => this.reportFault(messageOf(thrown)))
      .then(() => {
        this.cancelScan = this.context.hub.core.runtime.after(RESCAN_MS, () => void this.scan());
      });
    return this.scanning;
  }

  private async followInterfaces(): Promise<void> {
    const { addresses, log, port } = this.context;
    const { interfaces } = this.options;
    const listensEverywhere = addresses.some((address) => ANY_ADDRESS.includes(address));
    const lans = findLans(interfaces).filter((lan) => listensEverywhere || this.listenedOn(lan).length > 0);
    const lansKey = JSON.stringify(lans);
    const responderFault = this.running?.advertiser.fault;
    if (responderFault !== undefined) log.warn({ message: responderFault }, 'restarting the mDNS responder');
    else if (lansKey === this.running?.lansKey) return;
    await this.stop();
    if (lans.length === 0 && !listensEverywhere) {
      const where = addresses.every(isLoopback) ? 'loopback only' : 'no IPv4 address of the interfaces to discover on';
      this.reportFault(`there is nothing to advertise, as the daemon listens on ${where}; set --host 0.0.0.0`);
      return;
    }
    const browser = new Browser((advert) => this.handleAdvert(advert));
    try {
      await browser.open(listensEverywhere ? interfaces : lans.map(({ name }) => name));
      this.running = { browser, advertiser: new Advertiser(this.advert(browser.lans), port, browser.lans), lansKey };
    } catch (error) {
      browser.close();
      throw error;
    }
    this.fault = undefined;
    log.info({ interfaces: browser.lans.map(({ name }) => name) }, 'discovering');
  }

  private async stop(): Promise<void> {
    const { running } = this;
    this.running = undefined;
    running?.browser.close();
    await running?.advertiser.close();
  }

  private listenedOn(lan: Lan): string[] {
    return lan.addresses.map(({ address }) => address).filter((address) => this.context.addresses.includes(address));
  }

  private advert(lans: readonly Lan[]): Advert {
    const { mesh, network, port, tls } = this.context;
    // An A record holds the first address of an interface, which need not be the one that we listen on.
    const listened = lans.flatMap((lan) => this.listenedOn(lan)).map((address) => `udp://${address}:${port}`);
    const secured = this.context.secrets().length > 0;
    const urls = [...this.options.advertise, ...listened];
    return { id: mesh.self.id, network, host: hostname(), version: PROTOCOL_VERSION, secured, tls, urls };
  }

  /** Finding is not joining: the mesh's handshake checks the secret, and the name of the network again. */
  private handleAdvert({ id, network, urls }: Advert): void {
    const { mesh } = this.context;
    if (id === mesh.self.id) return;
    this.counters.adverts++;
    if (network !== this.context.network) this.counters.otherNetworkAdverts++;
    else if (!mesh.has(id)) mesh.addPeer(urls, false, id);
  }

  private reportFault(fault: string): void {
    if (fault !== this.fault) this.context.log.warn({ message: fault }, 'carrying on without discovery');
    this.fault = fault;
  }
}

function isLoopback(address: string): boolean {
  return address === '::1' || address.startsWith('127.');
}
