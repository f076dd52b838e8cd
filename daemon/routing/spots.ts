import type { Point } from '../../proto/geo.js';

/** x, y, z and the square of a circle's chord. */
const FIELDS = 4;

/**
 * The points and circles of some objects, side by side in one array. An update is tested against a hundred of them,
 * and reaching each through its object would miss the processor's cache several times.
 */
export class Spots<T> {
  readonly objects: (T | undefined)[] = [];
  private readonly slots: Map<T, number> = new Map();
  private readonly freeSlots: number[] = [];
  private numbers: Float64Array = new Float64Array(16 * FIELDS);

  /** Returns its slot, which stays the same until it is removed. */
  put(object: T, { x, y, z }: Point, chord: number): number {
    const slot = this.slots.get(object) ?? this.add(object);
    const { numbers } = this;
    const at = slot * FIELDS;
    numbers[at] = x;
    numbers[at + 1] = y;
    numbers[at + 2] = z;
    numbers[at + 3] = chord * chord;
    return slot;
  }

  /** Returns the slot that it had. */
  remove(object: T): number {
    const slot = this.slots.get(object) ?? -1;
    if (!this.slots.delete(object)) return slot;
    this.objects[slot] = undefined;
    this.freeSlots.push(slot);
    return slot;
  }

  /** Whether the circle in a slot has the point in it. */
  contains(slot: number, point: Point): boolean {
    return this.squaredChord(slot, point) <= (this.numbers[slot * FIELDS + 3] ?? 0);
  }

  /** The same sum as in Circle, so that both agree on the rim. */
  squaredChord(slot: number, point: Point): number {
    const { numbers } = this;
    const at = slot * FIELDS;
    const x = point.x - (numbers[at] ?? 0);
    const y = point.y - (numbers[at + 1] ?? 0);
    const z = point.z - (numbers[at + 2] ?? 0);
    return x * x + y * y + z * z;
  }

  private add(object: T): number {
    const slot = this.freeSlots.pop() ?? this.objects.length;
    this.slots.set(object, slot);
    this.objects[slot] = object;
    if (slot * FIELDS < this.numbers.length) return slot;
    const numbers = new Float64Array(2 * this.numbers.length);
    numbers.set(this.numbers);
    this.numbers = numbers;
    return slot;
  }
}
