const HUGE_VARINTS = [
  [0xff, 0xff, 0xff, 0xff, 0x0f],
  [0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x0f],
  [0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x01],
];

/** A damaged copy. Most damage is done near the front, where the headers are. */
export function mutate(original, random) {
  const bytes = [...original];
  for (let count = 1 + random.below(3); count > 0; count--) {
    const at = random.below(random.chance(0.7) ? Math.min(48, bytes.length) : bytes.length);
    const kind = random.below(6);
    if (kind === 0) bytes.length = at;
    else if (kind === 1) bytes.splice(at, 1, ...random.pick(HUGE_VARINTS));
    else if (kind === 2) bytes.splice(at, 1 + random.below(4));
    else if (kind === 3) bytes[at] = random.below(256);
    else bytes[at] ^= 1 << random.below(8);
  }
  return Uint8Array.from(bytes);
}
