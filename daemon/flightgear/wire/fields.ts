// Numbers and text inside a bridge string. Numbers are biased, in base 248, with digits that avoid the framing.
import { EmesaryError } from '../../../proto/errors.js';
import { malformed } from '../../../proto/wire/reader.js';
import { decodeText, encodeText } from './text.js';

const BASE = 248;
const DIGITS = String.fromCharCode(
  ...Array.from({ length: BASE }, (_, digit) => digit + (digit < 31 ? 1 : digit === 31 ? 3 : digit <= 120 ? 5 : 7)),
);

function biasOf(width: number): number {
  return BASE ** width / 2;
}

export class FieldReader {
  private readonly raw: string;
  private at: number = 0;

  constructor(raw: string) {
    this.raw = raw;
  }

  integer(width: number): number {
    // FlightGear writes leading zeros as spaces.
    const characters = [...this.take(width).replace(/^ +/, '')];
    const digits = characters.map((character) => DIGITS.indexOf(character));
    if (digits.includes(-1)) throw malformed('a number holds a byte that is no digit');
    return digits.reduce((value, digit) => value * BASE + digit, 0) - biasOf(width);
  }

  text(): string {
    return decodeText(this.take(this.integer(1)));
  }

  /** FlightGear drops some characters of a text but counts them, and only the total length shows it. */
  end(): void {
    if (this.at !== this.raw.length) throw malformed('a record is longer than its fields');
  }

  private take(bytes: number): string {
    if (bytes < 0 || this.at + bytes > this.raw.length) throw malformed('a record ends before its fields do');
    this.at += bytes;
    return this.raw.slice(this.at - bytes, this.at);
  }
}

/** Throws when it does not fit: a code means nothing once it is changed. */
export function writeInteger(value: number, width: number): string {
  const bias = biasOf(width);
  if (!Number.isInteger(value) || value < -bias || value >= bias)
    throw new EmesaryError('BAD_VALUE', `${value} is not a whole number from ${-bias} to ${bias - 1}`);
  const digitAt = (place: number): string => DIGITS.charAt(Math.floor((value + bias) / BASE ** place) % BASE);
  return Array.from({ length: width }, (_, index) => digitAt(width - 1 - index)).join('');
}

/** Writes the fields that can be made to fit, and notes when one had to be. */
export class FieldFitter {
  clamped: boolean = false;
  textChanged: boolean = false;
  private readonly maxTextBytes: number;

  constructor(maxTextBytes: number) {
    this.maxTextBytes = maxTextBytes;
  }

  measure(steps: number, width: number): string {
    const bias = biasOf(width);
    // The nudge keeps a value that is a whole number of steps from losing one to rounding.
    const whole = Math.trunc(steps + Math.sign(steps) * 1e-6);
    const fitted = Math.max(-bias, Math.min(bias - 1, whole));
    this.clamped ||= fitted !== whole;
    return writeInteger(fitted, width);
  }

  text(text: string): string {
    const raw = encodeText(text.slice(0, this.maxTextBytes + 1).replace(/[!~\p{Cc}]/gu, '_'), this.maxTextBytes);
    this.textChanged ||= decodeText(raw) !== text;
    return writeInteger(raw.length, 1) + raw;
  }
}
