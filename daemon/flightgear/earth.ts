// Between FlightGear's earth-centred frame and latitude, longitude and heading, on the WGS84 ellipsoid.
import type { Position } from '../../clients/notifications/geo-event.js';

export type Vector = readonly [x: number, y: number, z: number];
type Quaternion = readonly [w: number, x: number, y: number, z: number];

export interface Motion {
  /** Metres from the centre of the earth. */
  position: Vector;
  /** The axis of the rotation from the earth's frame to the body's, times its angle in radians. */
  orientation: Vector;
  /** Metres a second along the body axes. */
  velocity: Vector;
}

const EQUATOR_RADIUS_M = 6_378_137;
const FLATTENING = 1 / 298.257223563;
const ECCENTRICITY_SQUARED = FLATTENING * (2 - FLATTENING);
const RADIANS = Math.PI / 180;
/** Each round gains more than two digits. */
const LATITUDE_ROUNDS = 6;

export function distanceM(a: Vector, b: Vector): number {
  return Math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2);
}

/** False for the zeros that a starting simulator sends, and for what is far beyond any flight. */
export function isPlaced(position: Vector): boolean {
  const radiusM = Math.hypot(...position);
  return radiusM > EQUATOR_RADIUS_M / 2 && radiusM < EQUATOR_RADIUS_M * 1000;
}

function normalRadiusM(latRadians: number): number {
  return EQUATOR_RADIUS_M / Math.sqrt(1 - ECCENTRICITY_SQUARED * Math.sin(latRadians) ** 2);
}

export function toCentred({ lat, lon, altM }: Position): Vector {
  const normalM = normalRadiusM(lat * RADIANS);
  const ringM = (normalM + altM) * Math.cos(lat * RADIANS);
  const z = (normalM * (1 - ECCENTRICITY_SQUARED) + altM) * Math.sin(lat * RADIANS);
  return [ringM * Math.cos(lon * RADIANS), ringM * Math.sin(lon * RADIANS), z];
}

export function toPosition([x, y, z]: Vector): Position {
  const ringM = Math.hypot(x, y);
  let lat = Math.atan2(z, ringM);
  for (let round = 0; round < LATITUDE_ROUNDS; round++)
    lat = Math.atan2(z + ECCENTRICITY_SQUARED * normalRadiusM(lat) * Math.sin(lat), ringM);
  const altM = ringM * Math.cos(lat) + z * Math.sin(lat) - EQUATOR_RADIUS_M ** 2 / normalRadiusM(lat);
  return { lat: lat / RADIANS, lon: Math.atan2(y, x) / RADIANS, altM };
}

/** Of a body that is level. */
export function toOrientation(place: Position, headingDeg: number): Vector {
  const [w, x, y, z] = multiply(northEastDown(place), rotation([0, 0, (headingDeg % 360) * RADIANS]));
  const sine = Math.hypot(x, y, z);
  const scale = sine === 0 ? 0 : (2 * Math.atan2(sine, w)) / sine;
  return [x * scale, y * scale, z * scale];
}

export function toHeadingDeg(place: Position, orientation: Vector): number {
  const [north, east] = rotate(multiply(inverse(northEastDown(place)), rotation(orientation)), [1, 0, 0]);
  return (Math.atan2(east, north) / RADIANS + 360) % 360;
}

/** Where a body will be if it keeps its velocity. */
export function advance({ position, orientation, velocity }: Motion, seconds: number): Vector {
  const [x, y, z] = rotate(rotation(orientation), velocity);
  return [position[0] + x * seconds, position[1] + y * seconds, position[2] + z * seconds];
}

function northEastDown({ lat, lon }: Position): Quaternion {
  return multiply(rotation([0, 0, lon * RADIANS]), rotation([0, (-90 - lat) * RADIANS, 0]));
}

function rotation([x, y, z]: Vector): Quaternion {
  const angle = Math.hypot(x, y, z);
  const scale = angle === 0 ? 0 : Math.sin(angle / 2) / angle;
  return [Math.cos(angle / 2), x * scale, y * scale, z * scale];
}

function inverse([w, x, y, z]: Quaternion): Quaternion {
  return [w, -x, -y, -z];
}

function multiply([w, x, y, z]: Quaternion, [a, b, c, d]: Quaternion): Quaternion {
  return [
    w * a - x * b - y * c - z * d,
    w * b + x * a + y * d - z * c,
    w * c - x * d + y * a + z * b,
    w * d + x * c - y * b + z * a,
  ];
}

function rotate(by: Quaternion, vector: Vector): Vector {
  const [, x, y, z] = multiply(multiply(by, [0, ...vector]), inverse(by));
  return [x, y, z];
}
