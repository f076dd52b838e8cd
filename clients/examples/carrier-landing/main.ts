// The carrier and its aircraft, together or in a process each. ../README.md says how to run it.
import { connect, globalTransmitter, IncomingBridge, OutgoingBridge, startFrames } from 'emesary-bridge';
import { Aircraft } from './aircraft.js';
import { Carrier } from './carrier.js';
import { moved } from './navigation.js';
import { ApproachGuidance, ApproachPing, ApproachResponse } from './notifications.js';

const SHIP = {
  callsign: 'NIMITZ',
  position: { lat: 37.7, lon: -122.7, altM: 0 },
  headingDeg: 200,
  firstPingSeconds: 1,
};
const [role, name = 'TOMCAT1'] = process.argv.slice(2);

function launch(callsign: string): void {
  // Each starts at its own distance, a little off the centre line and above the slope.
  const distanceM = 3000 + 1000 * Number(callsign.match(/\d$/) ?? 0);
  const position = { ...moved(SHIP.position, 16, distanceM), altM: distanceM / 16 };
  new Aircraft(globalTransmitter, { callsign, position, headingDeg: 196, speedFps: 220 });
}

if (role === 'together') {
  new Carrier(globalTransmitter, SHIP);
  launch('TOMCAT1');
  launch('TOMCAT2');
} else if (role === 'carrier') {
  const link = await connect(undefined, { callsign: SHIP.callsign });
  new OutgoingBridge(link, [ApproachPing, ApproachGuidance]);
  new IncomingBridge(link, [ApproachResponse]);
  new Carrier(globalTransmitter, SHIP);
} else if (role === 'aircraft') {
  const link = await connect(undefined, { callsign: name });
  new OutgoingBridge(link, [ApproachResponse]);
  new IncomingBridge(link, [ApproachPing, ApproachGuidance]);
  launch(name);
  await link.flush();
} else {
  console.error('give one of: together, carrier, aircraft CALLSIGN');
  process.exit(2);
}

globalTransmitter.on(ApproachGuidance, ({ value }) => {
  const needles = `right ${value.lateralDeviation.toFixed(2)}, up ${value.verticalDeviation.toFixed(2)}`;
  const call = value.waveOff ? ', wave off' : value.tenSeconds ? ', ten seconds' : '';
  console.log(`${value.carrier} to ${value.aircraft}: ${Math.round(value.distanceM)} m, ${needles}${call}`);
});
startFrames(globalTransmitter, 20);
console.log(`${role} ready; Ctrl-C stops it`);
