// Two services with a request and its reply. With a daemon running, start each in a terminal of its own:
//   node dist/clients/examples/two-services.js prices
//   node dist/clients/examples/two-services.js shop
import {
  connect,
  defineNotification,
  globalTransmitter,
  IncomingBridge,
  OutgoingBridge,
  request,
} from 'emesary-bridge';

const PriceRequest = defineNotification<{ item: string }>('PriceRequest');
const PriceReply = defineNotification<{ cents: number | null }>('PriceReply');

if (process.argv[2] === 'prices') {
  const prices = new Map([['tea', 250]]);
  const link = await connect(undefined, { callsign: 'PRICES' });
  new IncomingBridge(link, [PriceRequest]);
  new OutgoingBridge(link, [PriceReply]);
  globalTransmitter.on(PriceRequest, (asked) => {
    const cents = prices.get(asked.value.item) ?? null;
    return globalTransmitter.notifyAll(new PriceReply({ cents }, { inReplyTo: asked }));
  });
  await link.flush();
  console.log('prices: ready');
} else {
  await using link = await connect(undefined, { callsign: 'SHOP' });
  new OutgoingBridge(link, [PriceRequest]);
  new IncomingBridge(link, [PriceReply]);
  const reply = await request(globalTransmitter, new PriceRequest({ item: 'tea' }), PriceReply);
  console.log(`shop: ${reply.callsign} says that tea costs ${reply.value.cents} cents`);
}
