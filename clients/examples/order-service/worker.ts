// One of the workers that share the orders. Run as many as you like.
import { once } from 'node:events';
import { mkdir, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect, globalTransmitter, IncomingBridge, OutgoingBridge, request } from 'emesary-bridge';
import { Order, Price, PriceQuery, Shipped } from './notifications.js';

/** Stands in for a database table with a unique key. */
const INVOICES: string = process.env.INVOICES ?? join(tmpdir(), 'emesary-invoices');
const PACKING_MS: number = Number(process.env.PACKING_MS ?? 2000);

await mkdir(INVOICES, { recursive: true });
const link = await connect(undefined, { callsign: process.argv[2], wait: true });
const stopping = once(process, 'SIGTERM');
new OutgoingBridge(link, [PriceQuery, Shipped]);
new IncomingBridge(link, [Price]);
const orders = new IncomingBridge(link, [Order], { group: 'orders', concurrency: 2 });

// The order is done when this resolves. If it rejects, or the process dies, the order is given out again.
globalTransmitter.on(Order, async ({ value: { number, item }, headers, delivery, callsign }) => {
  if (!delivery) throw new Error('an order has to come through the group, so it may have no addressee');
  const price = await request(globalTransmitter, new PriceQuery({ item }, { headers }), Price);
  const { cents } = price.value;

  // The id is the same on every attempt, so a repeat writes the same invoice and not a second one.
  const invoice = JSON.stringify({ number, cents, trace: headers.traceparent });
  await writeFile(join(INVOICES, `${encodeURIComponent(delivery.id)}.json`), invoice);
  console.log(`${headers.traceparent} invoiced order ${number}, attempt ${delivery.attempt}`);

  await sleep(PACKING_MS);
  globalTransmitter.notifyAll(new Shipped({ number, cents }, { headers, to: callsign }));
  console.log(`${headers.traceparent} shipped order ${number}`);
});

await link.flush();
console.log('ready');

await stopping;
await orders.drain();
await link.close();
