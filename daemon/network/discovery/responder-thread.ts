// The thread of an Advertiser. It sends one message when its names are its own, and ends at the first that it gets.
import { parentPort, workerData } from 'node:worker_threads';
import { getResponder } from '@homebridge/ciao';
import { type Advert, advertText, SERVICE_TYPE } from '../../../clients/transports/mdns-advert.js';

/** With the id, a name stays within the 63 bytes of a DNS label. */
const MAX_HOST_LENGTH = 32;

export interface ResponderJob {
  readonly advert: Advert;
  readonly port: number;
  /** Named, because ciao's own detection misses some kinds of interface and still reports success. */
  readonly interfaces: readonly string[];
}

const { advert, port, interfaces }: ResponderJob = workerData;
const responder = getResponder({ interface: [...interfaces], disableIpv6: true });
const label = `${advert.host.replace(/[^A-Za-z0-9-]/g, '-').slice(0, MAX_HOST_LENGTH)}-${advert.id}`;
const services = (['udp', 'tcp'] as const).map((protocol) =>
  responder.createService({
    name: label,
    // Not the machine's own name, which belongs to the system's responder.
    hostname: `${SERVICE_TYPE}-${advert.id}-${protocol}`,
    type: SERVICE_TYPE,
    protocol,
    port,
    txt: advertText(advert),
    restrictedAddresses: [...interfaces],
  }),
);

parentPort?.on('message', async (): Promise<void> => {
  await Promise.allSettled(services.map((service) => service.destroy()));
  // This ends only the thread, with whatever sockets and timers ciao has left.
  process.exit();
});
await Promise.all(services.map((service) => service.advertise()));
parentPort?.postMessage('advertised');
