// The generated codec, which serves every message that is not sent once per notification or frame.
import { emesary } from '../generated/link.js';
import { malformed } from './reader.js';

import wire = emesary.v1;

export { wire };

/** The generated codec decodes a uint64 to a Long. */
export function toNumber(value: number | { low: number; high: number }): number {
  return typeof value === 'number' ? value : (value.high >>> 0) * 2 ** 32 + (value.low >>> 0);
}

export function decode<T>(type: { decode(bytes: Uint8Array): T }, bytes: Uint8Array): T {
  try {
    return type.decode(bytes);
  } catch {
    throw malformed('a message does not decode');
  }
}
