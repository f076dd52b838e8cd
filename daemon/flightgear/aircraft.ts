// On the network an aircraft is a Moved event whose ident is its sender's callsign and whose name is its model.
import { type GeoEvent, GeoEventKind } from '../../clients/notifications/geo-event.js';
import { type Motion, toCentred, toHeadingDeg, toOrientation, toPosition } from './earth.js';

const METRES_PER_FOOT = 0.3048;
/** Faster than anything flies, and small enough for the wire's floats. */
const MAX_FPS = 1e6;

export interface Aircraft extends Motion {
  /** The path of its model in FlightGear's data. */
  model: string;
}

export function eventOf({ model, position, orientation, velocity: [u, v, w] }: Aircraft): GeoEvent {
  const place = toPosition(position);
  return {
    kind: GeoEventKind.Moved,
    // A simulator falls back on a default model, and so must those who are shown this aircraft.
    name: isModel(model) ? model : 'Models/Geometry/glider.ac',
    position: place,
    headingDeg: toHeadingDeg(place, orientation),
    uFps: u / METRES_PER_FOOT,
    vFps: v / METRES_PER_FOOT,
    wFps: w / METRES_PER_FOOT,
  };
}

export function aircraftOf(event: GeoEvent): Aircraft | undefined {
  const { kind, name = '', position, headingDeg = 0 } = event;
  if (kind !== GeoEventKind.Moved || !isModel(name)) return undefined;
  const metric = (fps: number = 0): number => Math.max(-MAX_FPS, Math.min(MAX_FPS, fps)) * METRES_PER_FOOT;
  return {
    model: name,
    position: toCentred(position),
    orientation: toOrientation(position, headingDeg),
    velocity: [metric(event.uFps), metric(event.vFps), metric(event.wFps)],
  };
}

function isModel(name: string): boolean {
  return /\.(xml|ac)$/i.test(name);
}
