import { onTestFinished } from 'vitest';
import { jwt } from '../support/access.js';

const isFrom = (sender, name) => (got) => got.callsign === sender.callsign && got.type === name;

/**
 * A program written against a build's SDK, with one transmitter and a link for each entry of `addresses`.
 * Types go by name, since each SDK has classes of its own.
 */
export async function startProgram(build, callsign, addresses, { token = jwt({ sub: callsign }) } = {}) {
  const sdk = await build.sdk();
  const transmitter = new sdk.Transmitter(callsign);
  const links = await Promise.all(addresses.map((urls) => sdk.connect(urls, { token })));
  const close = () => Promise.all(links.map((link) => link.close()));
  onTestFinished(close);

  const types = { GeoEventNotification: sdk.GeoEventNotification };
  const typeNamed = (name) => {
    types[name] ??= sdk.defineNotification(name);
    return types[name];
  };
  const reportsOf = (type) => {
    const reports = [];
    transmitter.on(type, ({ value }) => {
      reports.push(value);
      return sdk.ReceiptStatus.OK;
    });
    return reports;
  };
  const received = [];
  const flush = () => Promise.all(links.map((link) => link.flush()));

  return {
    sdk,
    callsign,
    transmitter,
    links,
    typeNamed,
    flush,
    close,
    received,
    gaps: reportsOf(sdk.GapNotification),
    undelivered: reportsOf(sdk.UndeliveredNotification),
    withdrawn: reportsOf(sdk.WithdrawnNotification),
    sends: (...names) => links.map((link) => new sdk.OutgoingBridge(link, names.map(typeNamed), { transmitter })),
    send: (name, value, options) => transmitter.notifyAll(new (typeNamed(name))(value, options)),
    /** Resolves to the bridge, once its subscription is in force. */
    async receives(names, options) {
      const wanted = names.map(typeNamed);
      const receive = (notification) => void (notification.fromIncomingBridge && received.push(notification));
      transmitter.register({ types: wanted, receive });
      const bridge = new sdk.IncomingBridge(links[0], wanted, { transmitter, ...options });
      await flush();
      return bridge;
    },
    from: (sender, name) => received.filter(isFrom(sender, name)),
    latestFrom: (sender, name) => received.findLast(isFrom(sender, name)),
  };
}

export const valuesOf = (notifications) => notifications.map(({ value }) => value);

/** Every program as a receiver, with every other as its sender. */
export const pairsOf = (programs) =>
  programs.flatMap((receiver) => programs.filter((other) => other !== receiver).map((sender) => [receiver, sender]));
