// Tells whoever asks what an item costs.
import { connect, globalTransmitter, IncomingBridge, OutgoingBridge, respond } from 'emesary-bridge';
import { Price, PriceQuery } from './notifications.js';

const CENTS: ReadonlyMap<string, number> = new Map([
  ['tea', 250],
  ['coffee', 320],
]);

const link = await connect(undefined, { callsign: 'PRICES', wait: true });
new IncomingBridge(link, [PriceQuery]);
new OutgoingBridge(link, [Price]);

respond(globalTransmitter, PriceQuery, Price, ({ value: { item }, headers }) => {
  const cents = CENTS.get(item);
  // The asker's request rejects at once, with this message.
  if (cents === undefined) throw new Error(`we do not sell ${item}`);
  console.log(`${headers.traceparent} quoted ${item}`);
  return { cents };
});

await link.flush();
console.log('ready');
