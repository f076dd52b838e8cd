const BITS = 2 ** 20;
const FNV_OFFSET = 0x811c9dc5;
const FNV_PRIME = 0x01000193;

/** Remembers any number of names in 128 KiB. It may take a new name for one that it has, but never forgets one. */
export class NameFilter {
  private bytes: Uint8Array | undefined;

  add(name: string): void {
    const bit = bitOf(name);
    this.bytes ??= new Uint8Array(BITS / 8);
    this.bytes[bit >> 3] = (this.bytes[bit >> 3] ?? 0) | (1 << (bit & 7));
  }

  mayHave(name: string): boolean {
    const bit = bitOf(name);
    return ((this.bytes?.[bit >> 3] ?? 0) & (1 << (bit & 7))) !== 0;
  }
}

function bitOf(name: string): number {
  let hash = FNV_OFFSET;
  for (let index = 0; index < name.length; index++) hash = Math.imul(hash ^ name.charCodeAt(index), FNV_PRIME);
  return (hash ^ (hash >>> 20)) & (BITS - 1);
}
