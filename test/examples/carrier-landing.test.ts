import { expect, test } from 'vitest';
import { Aircraft } from '../../clients/examples/carrier-landing/aircraft.js';
import { Carrier } from '../../clients/examples/carrier-landing/carrier.js';
import { course, moved } from '../../clients/examples/carrier-landing/navigation.js';
import { ApproachGuidance, ApproachPing } from '../../clients/examples/carrier-landing/notifications.js';
import { FrameNotification, Transmitter } from '../../clients/index.js';
import { collect, range, testDaemon } from '../support/clients.js';
import { ROOT, start } from '../support/processes.js';
import { until } from '../support/until.js';

// On the equator, where a bearing out and the bearing back differ by half a turn and next to nothing more.
const SHIP = { callsign: 'NIMITZ', position: { lat: 0, lon: 0, altM: 0 }, headingDeg: 200, firstPingSeconds: 0 };
const frame = (transmitter, deltaSeconds) =>
  transmitter.notifyAll(new FrameNotification({ frameCount: 0, elapsedSeconds: 0, deltaSeconds }));

/** A carrier and one aircraft on one transmitter, with no bridge. */
function approach(distanceM, bearingDeg, altM, { ship = SHIP, ...options } = {}) {
  const transmitter = new Transmitter('test');
  const guidance = collect(transmitter, [ApproachGuidance], ({ value }) => value);
  const carrier = new Carrier(transmitter, ship);
  const position = { ...moved(carrier.touchdown, bearingDeg + 180, distanceM), altM };
  const aircraft = new Aircraft(transmitter, {
    callsign: 'TOMCAT1',
    position,
    headingDeg: bearingDeg,
    speedFps: 220,
    ...options,
  });
  frame(transmitter, 0);
  return { transmitter, carrier, aircraft, guidance };
}

// What FlightGear 2020.3.16 gave for these.
test.each([
  [5000, 191.865, 282, [0, 0.001, false, false]],
  [5000, 201.867, 261, [1, 0.501, false, false]],
  [5000, 162.861, 400, [-2.9, -1, false, false]],
  [5000, 222.869, 282, undefined],
  [36_900, 191.876, 1000, [0.001, 1, false, false]],
  [37_100, 191.876, 1000, undefined],
  [700, 191.864, 57, [0, -0.007, false, false]],
  [600, 191.864, 51, [0, 0.011, true, false]],
  [600, 194.364, 51, [0.25, 0.011, true, true]],
  [600, 191.864, 41, [0, 0.249, true, true]],
  [140, 191.864, 60, [0, -0.778, false, false]],
])('at %d m, bearing %d and %d m up, the guidance is %o', (distanceM, bearingDeg, altM, expected) => {
  const { guidance } = approach(distanceM, bearingDeg, altM);
  const got = guidance.map((one) => [one.lateralDeviation, one.verticalDeviation, one.tenSeconds, one.waveOff]);
  expect(got).toEqual(
    expected ? [[expect.closeTo(expected[0], 3), expect.closeTo(expected[1], 3), expected[2], expected[3]]] : [],
  );
});

test('an aircraft that is not tuned gets nothing', () => {
  expect(approach(5000, 191.865, 282, { channel: 3 }).guidance).toEqual([]);
});

test('the beam wraps at north, and the reference point turns with the ship', () => {
  const { carrier, guidance } = approach(5000, 356.864, 282, { ship: { ...SHIP, headingDeg: 5 } });
  expect(guidance).toMatchObject([{ lateralDeviation: expect.closeTo(0, 3) }]);
  expect(course(carrier.touchdown, carrier.position).bearingDeg).toBeCloseTo(5, 3);
});

test('a carrier guides only those that answered its own ping', () => {
  const { transmitter, guidance } = approach(5000, 191.865, 282);
  new Carrier(transmitter, { ...SHIP, callsign: 'VINSON', firstPingSeconds: 6 });
  frame(transmitter, 0.2);
  expect(guidance.map(({ carrier }) => carrier)).toEqual(['NIMITZ', 'NIMITZ']);
});

test('pings come 0.2 s apart while it guides, and a second slower each time after that, up to 10.2 s', () => {
  const { transmitter, aircraft } = approach(5000, 191.865, 282);
  let tenths = 0;
  const pings = collect(transmitter, [ApproachPing], () => tenths);
  aircraft.position = { lat: 40, lon: 40, altM: 0 };
  while (pings.length < 12) frame(transmitter, 0.1001, tenths++);
  expect(pings.map((at, index) => at - (pings[index - 1] ?? 0))).toEqual([
    2, 12, 22, 32, 42, 52, 62, 72, 82, 92, 102, 102,
  ]);
});

test('an aircraft that flies the guidance comes down on the centre line with no wave-off', () => {
  const { transmitter, guidance } = approach(8000, 210, 600);
  while (guidance.at(-1).distanceM > 200 && guidance.length < 2000) frame(transmitter, 0.1);
  expect(guidance.at(-1)).toMatchObject({ tenSeconds: true });
  expect(guidance.filter(({ waveOff }) => waveOff)).toEqual([]);
});

const example = (args, env) =>
  start(process.execPath, [`${ROOT}dist/clients/examples/carrier-landing/main.js`, ...args], { env });

test('in three processes, each aircraft gets its own guidance and no other', async () => {
  const daemon = await testDaemon();
  const aircraft = range(2).map((index) =>
    example(['aircraft', `TOMCAT${index + 1}`], { EMESARY_URL: daemon.url(index ? 'ws' : 'udp') }),
  );
  await until(() => aircraft.every(({ stdout }) => stdout.includes('ready')));
  example(['carrier'], { EMESARY_URL: daemon.url() });
  await until(() => aircraft.every(({ stdout }) => stdout.split('NIMITZ to').length > 3));
  expect(aircraft.map(({ stdout }) => [...new Set(stdout.match(/NIMITZ to \w+/g))])).toEqual([
    ['NIMITZ to TOMCAT1'],
    ['NIMITZ to TOMCAT2'],
  ]);
});

test('the same recipients run together with no daemon', async () => {
  const together = example(['together']);
  await until(() => together.stdout.includes('TOMCAT2'));
  expect(together.stdout).toMatch(/NIMITZ to TOMCAT1: \d+ m, right 0\.\d\d, up -0\.\d\d/);
});
