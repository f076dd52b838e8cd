// The generated codec, which serves every message that is not sent once per notification or frame.
export * as wire from '../generated/link.js';
export type { Fields } from './message-codec.js';
