import { EmesaryError } from '../errors.js';

/** Joins the pieces of content that was too large to be sent whole. */
export class Parts {
  maxBytes: number;
  private joined: Uint8Array | undefined;
  private joinedBytes: number = 0;

  constructor(maxBytes: number) {
    this.maxBytes = maxBytes;
  }

  get bufferedBytes(): number {
    return this.joined?.length ?? 0;
  }

  add(part: Uint8Array): Uint8Array {
    const size = this.joinedBytes + part.length;
    if (size > this.maxBytes)
      throw new EmesaryError('TOO_LARGE', `an item is larger than the limit of ${this.maxBytes} bytes`);
    if (!this.joined || size > this.joined.length) {
      const grown = new Uint8Array(Math.min(this.maxBytes, size * 2));
      if (this.joined) grown.set(this.joined);
      this.joined = grown;
    }
    this.joined.set(part, this.joinedBytes);
    this.joinedBytes = size;
    return this.joined;
  }

  /** Returns the whole, and starts afresh. */
  finish(lastPart: Uint8Array): Uint8Array {
    if (!this.joined) return lastPart;
    const whole = this.add(lastPart).subarray(0, this.joinedBytes);
    this.joined = undefined;
    this.joinedBytes = 0;
    return whole;
  }
}
