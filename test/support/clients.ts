import { onTestFinished } from 'vitest';
import {
  connect,
  GapNotification,
  IncomingBridge,
  LinkStateNotification,
  OutgoingBridge,
  ReceiptStatus,
  Transmitter,
  UndeliveredNotification,
  WithdrawnNotification,
} from '../../clients/index.js';
import { startDaemon } from '../../daemon/index.js';
import { EmesaryError } from '../../proto/errors.js';

export const TRANSPORTS = ['udp', 'ws'];

/** A daemon in this process, on a free loopback port, until the test ends. */
export async function testDaemon(options = {}) {
  const daemon = await startDaemon({ port: 0, logLevel: 'silent', drainMs: 500, ...options });
  onTestFinished(() => daemon.close());
  return Object.assign(daemon, { url: (transport = 'udp') => `${transport}://127.0.0.1:${daemon.port}` });
}

/** Collects the notifications of some types, or what `pick` makes of them. */
export function collect(transmitter, types, pick = (notification) => notification) {
  const collected = [];
  const receive = (notification) => {
    collected.push(pick(notification));
    return ReceiptStatus.OK;
  };
  transmitter.register({ types, receive });
  return collected;
}

/** Bridges a transmitter to a link, and keeps all that arrives and all that is reported. */
export function bridge(link, { sends = [], receives = [], area, transmitter = new Transmitter('test') } = {}) {
  const values = (type) => collect(transmitter, [type], ({ value }) => value);
  const received = [];
  transmitter.register({
    types: receives,
    receive: (notification) => void (notification.fromIncomingBridge && received.push(notification)),
  });
  return {
    link,
    transmitter,
    received,
    values: () => received.map(({ value }) => value),
    gaps: values(GapNotification),
    undelivered: values(UndeliveredNotification),
    withdrawn: values(WithdrawnNotification),
    states: values(LinkStateNotification),
    outgoing: new OutgoingBridge(link, sends, { transmitter }),
    incoming: receives.length > 0 ? new IncomingBridge(link, receives, { transmitter, area }) : undefined,
    send: (notification) => transmitter.notifyAll(notification),
  };
}

/** A bridged client whose subscriptions are in force, until the test ends. Other options go to `connect`. */
export async function testClient(url, { sends, receives, area, transmitter, ...options } = {}) {
  const link = await connect(url, options);
  onTestFinished(() => link.end(new EmesaryError('CLOSED', 'the test is over')));
  const client = bridge(link, { sends, receives, area, transmitter });
  await link.flush();
  return client;
}

/** Once it resolves, whatever the earlier clients had sent has reached the later ones, on one daemon. */
export async function settle(...clients) {
  for (const { link } of clients) await link.flush();
}

export const range = (count) => Array.from({ length: count }, (_, index) => index);
