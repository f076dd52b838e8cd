import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { copyFileSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { expect, onTestFinished, test } from 'vitest';
import { GeoEventKind } from '../../clients/index.js';
import { AircraftControlNotification } from '../../clients/notifications/aircraft-control.js';
import { range } from '../support/clients.js';
import { geoEvent, geoRecord, HOME, testGateway, testSimulator } from '../support/flightgear.js';
import { findProgram } from '../support/needs.js';
import { ROOT, start } from '../support/processes.js';
import { until } from '../support/until.js';

const START_UP_MS = 240_000;
const HEADLESS = `--aircraft=ufo --lat=10.5 --lon=-30.25 --altitude=5000 --heading=90 --timeofday=noon
  --geometry=160x120 --disable-splash-screen --disable-sound --disable-terrasync --disable-real-weather-fetch
  --disable-ai-traffic --disable-clouds --disable-clouds3d --disable-random-objects --disable-random-vegetation
  --disable-random-buildings --disable-save-on-exit --max-fps=30 --prop:bool:/sim/ai/scenarios-enabled=false
  --prop:bool:/sim/rendering/draw-mask/terrain=false --prop:bool:/sim/rendering/draw-mask/models=false
  --prop:bool:/sim/rendering/draw-mask/aircraft=false --prop:bool:/sim/rendering/draw-mask/clouds=false`.split(/\s+/);

process.env.PATH += ':/usr/games';

function program(name) {
  const path = findProgram(name);
  if (!path) throw new Error(`${name} is missing: apt-get install flightgear xvfb dbus`);
  return path;
}

/** FlightGear cannot listen above 32767, where the system picks free ports. */
async function freeLowPort(port = 20_000) {
  const socket = createSocket('udp4').bind(port, '127.0.0.1');
  const isFree = await once(socket, 'listening').then(Boolean, () => false);
  await once(socket.close(), 'close');
  return isFree ? port : freeLowPort(port + 1);
}

/** Starts a helper that prints its address, and lets it tidy up when the test ends. */
function addressOf(name, args) {
  const helper = start(program(name), args);
  onTestFinished(async () => void (helper.child.kill() && (await helper.exited)));
  return until(() => helper.stdout.trim());
}

async function startSimulator(gateway, protocol) {
  const home = mkdtempSync(`${tmpdir()}/flightgear-`);
  onTestFinished(() => rmSync(home, { recursive: true, force: true, maxRetries: 5 }));
  mkdirSync(`${home}/Export`);
  copyFileSync(`${ROOT}test/flightgear/probe.nas`, `${home}/Export/probe.nas`);
  const env = {
    HOME: home,
    FG_HOME: home,
    LIBGL_ALWAYS_SOFTWARE: '1',
    LP_NUM_THREADS: '1',
    DISPLAY: `:${await addressOf('Xvfb', ['-displayfd', '1', '-screen', '0', '320x240x24', '-nolisten', 'tcp'])}`,
    DBUS_SESSION_BUS_ADDRESS: await addressOf('dbus-daemon', ['--session', '--nofork', '--print-address']),
  };
  const flags = [
    '--callsign=ALPHA',
    `--multiplay=out,10,127.0.0.1,${gateway.port}`,
    `--multiplay=in,10,127.0.0.1,${await freeLowPort()}`,
    `--addon=${ROOT}clients/flightgear-addon`,
    `--prop:int:/sim/multiplay/protocol-version=${protocol}`,
    `--prop:/nasal/probe/file=${home}/Export/probe.nas`,
    ...(protocol === 1 ? ['--prop:bool:/emesary-bridge/accept-controls=true'] : []),
  ];
  const fgfs = start(program('fgfs'), [...HEADLESS, ...flags], { env });
  const printed = (tag) =>
    [...(fgfs.stdout + fgfs.stderr).matchAll(new RegExp(`${tag}\\|(.*)\n`, 'g'))].map(([, line]) => line);
  return { ...fgfs, printed, heard: (from) => printed('HEARD').filter((line) => line.startsWith(from)) };
}

test.for([2, 1])('FlightGear with the add-on exchanges events with the daemon in protocol %i', async (protocol) => {
  const gateway = await testGateway();
  const tower = await gateway.client('TOWER');
  const earlyPilot = await testSimulator(gateway, 'BRAVO');
  // Retained, so it is there to be announced from the simulator's first datagram, before its scripts are ready.
  tower.send(geoEvent('buoy', { kind: GeoEventKind.Moved, uFps: 120 }, { ident: 'buoy' }));
  const simulator = await startSimulator(gateway, protocol);
  await until(() => simulator.heard('TOWER').length > 0, START_UP_MS);
  expect(simulator.heard('TOWER')).toEqual(['TOWER|buoy|2|0|10.500000|-30.250000|1524|120']);

  const fromAlpha = (notifications) => notifications.filter(({ callsign }) => callsign === 'ALPHA');
  const { value: aircraft } = fromAlpha(tower.aircraft()).at(-1);
  expect(aircraft).toMatchObject({
    name: 'Aircraft/ufo/Models/ufo.xml',
    position: { lat: expect.closeTo(10.5, 4), lon: expect.closeTo(-30.25, 4), altM: expect.closeTo(1524, 0) },
    headingDeg: expect.closeTo(90, 1),
  });

  // Full strings, one after another, and text that has to be made to fit.
  const carrier = await gateway.client('CARRIER-NIMITZ');
  const names = range(100).map((index) => `flare ${index}`);
  for (const name of [...names, 'Zürich!']) carrier.send(geoEvent(name));
  await until(() => simulator.heard('CARR-').at(-1)?.includes('Zürich_'), 60_000);
  expect(simulator.heard('CARR-').map((line) => line.split('|')[1])).toEqual([...names, 'Zürich_']);

  // By now the tower's peer is idle, and is only kept alive.
  tower.send(new AircraftControlNotification({ eventType: 5, eventValue: 2000 }));
  tower.send(geoEvent('ping'));
  await until(() => fromAlpha(tower.records()).length === 2);
  expect(simulator.heard('TOWER|control')).toEqual(protocol === 1 ? ['TOWER|control|5|2000'] : []);

  earlyPilot.state.text = geoRecord(12, 'relayed');
  await until(() => simulator.heard('BRAVO').length > 0);
  await until(() => earlyPilot.names().includes('DT-610'));

  const model = { kind: GeoEventKind.Moved, position: { ...HOME, lat: 10.6 }, headingDeg: 225 };
  tower.send(geoEvent('Aircraft/ufo/Models/ufo.xml', model, { ident: 'TOWER' }));
  await until(() => {
    tower.send(geoEvent('look', { kind: GeoEventKind.Moved }, { ident: 'look' }));
    return simulator.printed('SEEN').includes('TOWER|10.60|-30.25|225.00');
  });

  simulator.child.kill('SIGKILL');
  await until(() => tower.withdrawn.length > 0);
  expect(tower.withdrawn).toEqual([
    { type: 'GeoEventNotification', callsign: 'ALPHA', ident: 'ALPHA', reason: 'silent' },
  ]);
  expect(simulator.heard('BRAVO')).toEqual(['BRAVO|relayed|1|0|10.500000|-30.250000|1524|0']);
  expect(fromAlpha(tower.records()).map(({ value }) => value)).toMatchObject([
    { name: 'DT-610', kind: 1, secondaryKind: 48, position: { lat: expect.closeTo(10.5, 4) } },
    { eventType: 7, eventValue: 3000 },
  ]);
  expect(gateway.counters()).toMatchObject({ datagramsMalformed: 0, recordsMalformed: 0, datagramsWithheld: 0 });
});
