import { expect } from 'vitest';
import { defineNotification } from '../../clients/index.js';
import { Order } from '../services/support.js';
import { testClient, testDaemon } from '../support/clients.js';
import { cable, puppet } from './run.js';

export const Price = defineNotification('Price');
export const seenValues = ({ seen }) => seen.map(({ value }) => value);

/** A daemon, a Node sender, and a puppet whose `link` has no bridge yet and runs through `wire`. */
export async function setUp(context, settings = {}) {
  const daemon = await testDaemon({ groupRetryMs: 5, ...settings });
  const url = daemon.url('ws');
  const wire = await cable(daemon.port);
  const node = await testClient(url, { callsign: 'NODE', sends: [Order], receives: [Price] });
  const py = puppet(context);
  await py.run(`link = await connect("${wire.url}", callsign="PYTHON")`);
  const { groups } = daemon.hub.core;
  /** Waits until the counts of the group "billing" are these. */
  const counts = (expected) =>
    expect.poll(() => groups.find('billing')?.counts, { timeout: 30_000, interval: 5 }).toMatchObject(expected);
  /** Gives the puppet the bridge `incoming` for Orders, with these arguments. */
  const take = (options) => py.run(`incoming = IncomingBridge(link, [Order], ${options}); await link.flush()`);
  return { daemon, url, wire, node, py, groups, counts, take };
}
