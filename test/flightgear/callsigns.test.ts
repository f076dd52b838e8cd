import { describe, expect, test } from 'vitest';
import { ReceiptStatus } from '../../clients/index.js';
import { jwt, refusalOf, SECRET, scratchFile, statusOf, WAYS_IN } from '../support/access.js';
import { testDaemon } from '../support/clients.js';
import { datagramOf, testGateway, testSimulator, testSocket } from '../support/flightgear.js';
import { until } from '../support/until.js';

const token = jwt({ sub: 'TOWER' });

describe.each(WAYS_IN)('the callsign of a token holder who comes over %s', (way) => {
  test('cannot be taken by a simulator', async () => {
    const gateway = await testGateway({ secret: SECRET });
    await refusalOf(gateway.daemon, way, { token });
    const socket = await testSocket(gateway);
    socket.send(datagramOf({ callsign: 'TOWER' }));
    await socket.ping();
    expect(gateway.counters()).toMatchObject({ simulatorsJoined: 0, datagramsRefused: 1 });
  });

  test('is taken back from a simulator', async () => {
    const gateway = await testGateway({ secret: SECRET });
    await testSimulator(gateway, 'TOWER');
    await refusalOf(gateway.daemon, way, { token });
    expect(gateway.counters().simulatorsEvicted).toBe(1);
  });
});

test('a plugin that finishes every notification does not hide a token holder from the gateway', async () => {
  const source = `export default ({ transmitter }) => transmitter.register({ receive: () => '${ReceiptStatus.Finished}' });`;
  const daemon = await testDaemon({ secret: SECRET, flightgear: 0, plugin: scratchFile('plugin.mjs', source) });
  const service = async () => (await statusOf(daemon, { token: jwt({ admin: true }) })).services[0];
  await testSimulator({ daemon, port: Number((await service()).detail.split(' ').at(-1)) }, 'TOWER');
  await refusalOf(daemon, 'ws', { token });
  expect((await service()).counters.simulatorsEvicted).toBe(1);
});

test("a token holder's callsign is kept for the lifetime after it leaves, and is then free", async () => {
  const gateway = await testGateway({ secret: SECRET, lifetimeMs: 1500 });
  await (await gateway.client('TOWER', { token })).link.close();
  await until(() => gateway.daemon.hub.sessions.size === 0);
  await testSimulator(gateway, 'TOWER');
  expect(gateway.counters().datagramsRefused).toBeGreaterThan(0);
});
