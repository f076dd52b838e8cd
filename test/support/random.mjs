/** A seeded source of numbers from 0 to below 1, with 48 bits each. */
export function seededRandom(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b9) | 0;
  // A counter through a mixing function, so that neighbouring seeds share nothing.
  const next = () => {
    state = (state + 0x9e3779b9) | 0;
    let mixed = Math.imul(state ^ (state >>> 16) ^ seed, 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return (mixed ^ (mixed >>> 16)) >>> 0;
  };
  const random = () => ((next() >>> 16) * 2 ** 32 + next()) / 2 ** 48;
  return Object.assign(random, {
    between: (low, high) => low + random() * (high - low),
    below: (count) => Math.floor(random() * count),
    chance: (probability) => random() < probability,
    pick: (list) => list[Math.floor(random() * list.length)],
  });
}
