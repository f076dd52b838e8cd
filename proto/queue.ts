const MIN_CAPACITY = 4;
const KEPT_CAPACITY = 2048;

/** A first-in, first-out queue on a ring, so that steady traffic allocates nothing. */
export class Queue<T> implements Iterable<T> {
  length: number = 0;
  /** Its length is a power of two. */
  private ring: (T | undefined)[] = emptyRing(MIN_CAPACITY);
  private head: number = 0;

  at(index: number): T | undefined {
    return index < this.length ? this.ring[(this.head + index) & (this.ring.length - 1)] : undefined;
  }

  /** `index` is below the length. */
  replace(index: number, item: T): void {
    this.ring[(this.head + index) & (this.ring.length - 1)] = item;
  }

  push(item: T): void {
    if (this.length === this.ring.length) this.resize(2 * this.length);
    this.ring[(this.head + this.length++) & (this.ring.length - 1)] = item;
  }

  shift(): T | undefined {
    if (this.length === 0) return undefined;
    const { ring, head } = this;
    const item = ring[head];
    ring[head] = undefined;
    this.head = (head + 1) & (ring.length - 1);
    if (--this.length === 0 && ring.length > KEPT_CAPACITY) this.resize(KEPT_CAPACITY);
    return item;
  }

  *[Symbol.iterator](): Iterator<T> {
    for (let index = 0; index < this.length; index++) {
      const item = this.at(index);
      if (item !== undefined) yield item;
    }
  }

  private resize(capacity: number): void {
    const ring = emptyRing<T>(capacity);
    for (let index = 0; index < this.length; index++) ring[index] = this.at(index);
    this.ring = ring;
    this.head = 0;
  }
}

function emptyRing<T>(capacity: number): (T | undefined)[] {
  return new Array<T | undefined>(capacity).fill(undefined);
}
