import { setTimeout as sleep } from 'node:timers/promises';
import { type CiaoService, getResponder, type Responder } from '@homebridge/ciao';
import { type Advert, advertText, SERVICE_TYPE } from '../../clients/transports/mdns-advert.js';
import type { Lan } from '../../clients/transports/mdns-socket.js';
import { nodeRuntime } from '../../clients/transports/node-runtime.js';

/** Making sure that a name is free takes about a second for each service. */
const STUCK_AFTER_MS = 10_000;
const MAX_CLOSE_MS = 1000;
/** With the id, a name stays within the 63 bytes of a DNS label. */
const MAX_HOST_LENGTH = 32;

/** Answers for `_emesary._udp` and `_emesary._tcp` on some interfaces, until it is closed. */
export class Advertiser {
  private readonly responder: Responder;
  private readonly services: CiaoService[];
  private readonly started: Promise<unknown>;
  private stuckAtMs: number = nodeRuntime.now() + STUCK_AFTER_MS;

  constructor(advert: Advert, port: number, lans: readonly Lan[]) {
    // Named, because ciao's own detection misses some kinds of interface and still reports success.
    const names = lans.map(({ name }) => name);
    // Equal options would share a responder, which is spoilt for all once one of them cancels a probe.
    const options = { interface: [...names], disableIpv6: true, owner: advert.id };
    this.responder = getResponder(options);
    const label = `${advert.host.replace(/[^A-Za-z0-9-]/g, '-').slice(0, MAX_HOST_LENGTH)}-${advert.id}`;
    this.services = (['udp', 'tcp'] as const).map((protocol) =>
      this.responder.createService({
        name: label,
        // Not the machine's own name, which belongs to the system's responder.
        hostname: `${SERVICE_TYPE}-${advert.id}-${protocol}`,
        type: SERVICE_TYPE,
        protocol,
        port,
        txt: advertText(advert),
        restrictedAddresses: names,
      }),
    );
    // Browsers go by the id, so a new name is no matter. Without a listener ciao would print about it.
    for (const service of this.services) service.on('name-change', () => undefined);
    this.started = Promise.all(this.services.map((service) => service.advertise())).then(
      () => {
        this.stuckAtMs = Number.POSITIVE_INFINITY;
      },
      () => undefined,
    );
  }

  /** After one probe that could not be sent, ciao never gets further. Only a new advertiser helps. */
  get isStuck(): boolean {
    return nodeRuntime.now() > this.stuckAtMs;
  }

  /** Says goodbye. */
  async close(): Promise<void> {
    const ended = Promise.allSettled([...this.services.map((service) => service.destroy()), this.started]);
    // A responder that is shut down while it starts would leave its sockets open.
    await Promise.race([ended, sleep(MAX_CLOSE_MS, undefined, { ref: false })]);
    await this.responder.shutdown();
  }
}
