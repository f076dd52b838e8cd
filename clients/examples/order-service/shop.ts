// Places some orders, each with a trace of its own, and waits until all have been shipped.
import { randomBytes } from 'node:crypto';
import { connect, globalTransmitter, IncomingBridge, OutgoingBridge } from 'emesary-bridge';
import { Order, Shipped } from './notifications.js';

const count: number = Number(process.argv[2] ?? 30);
const open: Set<number> = new Set();

const link = await connect(undefined, { callsign: 'SHOP', wait: true });
new OutgoingBridge(link, [Order]);
new IncomingBridge(link, [Shipped]);

globalTransmitter.on(Shipped, async ({ value: { number, cents }, headers, callsign }) => {
  // A worker that dies just after shipping leaves its order to be repeated, so the news may come twice.
  if (!open.delete(number)) return;
  console.log(`${headers.traceparent} order ${number} came from ${callsign} for ${cents} cents`);
  if (open.size === 0) await link.close();
});

for (let number = 1; number <= count; number++) {
  const traceparent = `00-${randomBytes(16).toString('hex')}-${randomBytes(8).toString('hex')}-01`;
  const item = number % 2 === 0 ? 'tea' : 'coffee';
  open.add(number);
  globalTransmitter.notifyAll(new Order({ number, item }, { headers: { traceparent } }));
  console.log(`${traceparent} placed order ${number}`);
}
// Once this resolves the group has them, whether or not a worker is running.
await link.flush();
