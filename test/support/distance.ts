const EARTH_RADIUS_M = 6_371_008.8;
const radians = (degrees) => (degrees * Math.PI) / 180;

/** The great-circle distance by Vincenty's formula for a sphere, which the product does not use. */
export function distanceM(a, b) {
  const [latA, latB, apart] = [radians(a.lat), radians(b.lat), radians(b.lon - a.lon)];
  const across = Math.hypot(
    Math.cos(latB) * Math.sin(apart),
    Math.cos(latA) * Math.sin(latB) - Math.sin(latA) * Math.cos(latB) * Math.cos(apart),
  );
  const along = Math.sin(latA) * Math.sin(latB) + Math.cos(latA) * Math.cos(latB) * Math.cos(apart);
  return EARTH_RADIUS_M * Math.atan2(across, along);
}
