import { FEET_PER_METRE, RADIANS, wrapped } from './navigation.js';

const ANGLED_DECK_DEG = 8.1362114;
const DECK_HEIGHT_M = 20;
export const GLIDESLOPE = Math.tan(3 * RADIANS);
export const METRES_PER_VERTICAL_UNIT = 42;
export const DEGREES_PER_LATERAL_UNIT = 10;
const RANGE_M = 37_000;
const BEAM_UNITS = 3;
const WAVE_OFF_UNITS = 0.2;

/** An aircraft as the radar sees it. The bearing is from the aircraft to the deck. */
export interface Contact {
  distanceM: number;
  bearingDeg: number;
  altM: number;
  speedFps: number;
}

export interface Guidance {
  distanceM: number;
  lateralDeviation: number;
  verticalDeviation: number;
  tenSeconds: boolean;
  waveOff: boolean;
}

/** Returns nothing for an aircraft outside the beam. */
export function guidanceFor(
  { distanceM, bearingDeg, altM, speedFps }: Contact,
  shipHeadingDeg: number,
): Guidance | undefined {
  const lateralDeviation = wrapped(bearingDeg - (shipHeadingDeg - ANGLED_DECK_DEG)) / DEGREES_PER_LATERAL_UNIT;
  if (distanceM >= RANGE_M || Math.abs(lateralDeviation) >= BEAM_UNITS) return undefined;
  const belowSlopeM = DECK_HEIGHT_M + distanceM * GLIDESLOPE - altM;
  const verticalDeviation = Math.max(-1, Math.min(1, belowSlopeM / METRES_PER_VERTICAL_UNIT));
  const tenSeconds = distanceM <= (10 * speedFps) / FEET_PER_METRE && distanceM > 150 && distanceM < 800;
  const waveOff = tenSeconds && Math.max(Math.abs(lateralDeviation), Math.abs(verticalDeviation)) > WAVE_OFF_UNITS;
  return { distanceM, lateralDeviation, verticalDeviation, tenSeconds, waveOff };
}
