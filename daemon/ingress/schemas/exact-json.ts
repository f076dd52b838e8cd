import { pathName } from '../../../clients/notifications/bad-value.js';
import { EmesaryError } from '../../../proto/errors.js';
import { DEFAULT_LIMITS } from '../../../proto/limits.js';

/** Every whole number of fewer digits fits a double. */
const MIN_INEXACT_DIGITS = 16;
const MAX_SHOWN_DIGITS = 40;
/** Deeper values are refused when they are encoded: JSON at its own limit, and a message at protobuf's. */
const MAX_DEPTH = 8 * DEFAULT_LIMITS.maxJsonDepth;

/**
 * Throws BAD_VALUE for what JSON.parse changes without a word: it rounds long whole numbers, and keeps only the last of
 * two members with one name. `json` has to be valid. With `member`, only that member of the outer object is the value.
 */
export function checkExact(json: string, member?: string): void {
  /** For each open list, the index that we are at. For each open object, the name. */
  const steps: (string | number)[] = [];
  const names: (Set<string> | undefined)[] = [];
  const refuse = (fault: string): void => {
    if (member !== undefined && steps[0] !== member) return;
    throw new EmesaryError('BAD_VALUE', `${pathName(steps.slice(member === undefined ? 0 : 1))} ${fault}`);
  };
  let expectsName = false;
  for (let at = 0; at < json.length && steps.length <= MAX_DEPTH; at++) {
    const character = json.charAt(at);
    const last = steps.length - 1;
    if (character === '"') {
      const start = at;
      at = closingQuote(json, at);
      if (!expectsName) continue;
      expectsName = false;
      const written = json.slice(start + 1, at);
      const name: string = written.includes('\\') ? JSON.parse(`"${written}"`) : written;
      steps[last] = name;
      if (names[last]?.has(name)) refuse('is given twice, and only the last would arrive; give it once');
      names[last]?.add(name);
    } else if (character === '{' || character === '[') {
      expectsName = character === '{';
      steps.push(expectsName ? '' : 0);
      names.push(expectsName ? new Set() : undefined);
    } else if (character === '}' || character === ']') {
      steps.pop();
      names.pop();
    } else if (character === ',') {
      const step = steps[last];
      expectsName = typeof step === 'string';
      if (typeof step === 'number') steps[last] = step + 1;
    } else if (character === '-' || (character >= '0' && character <= '9')) {
      const start = at;
      while (at + 1 < json.length && '0123456789.eE+-'.includes(json.charAt(at + 1))) at++;
      const fault = at + 1 - start >= MIN_INEXACT_DIGITS && roundingOf(json.slice(start, at + 1));
      if (fault) refuse(fault);
    }
  }
}

function closingQuote(json: string, openingAt: number): number {
  let at = openingAt + 1;
  while (at < json.length && json[at] !== '"') at += json[at] === '\\' ? 2 : 1;
  return at;
}

/** A number with a fraction or an exponent is a measurement, whose writer expects a double. */
function roundingOf(written: string): string | undefined {
  const digits = /^(-?\d+)(\.0+)?$/.exec(written)?.[1];
  const double = Number(digits);
  // Infinity is refused when it is encoded.
  if (digits === undefined || !Number.isFinite(double)) return undefined;
  // JavaScript, and so `tap`, writes a large double as its shortest digits and then zeroes.
  const [mantissa = '', exponent] = Math.abs(double).toExponential().split('e+');
  const shortest = mantissa.replace('.', '').padEnd(Number(exponent) + 1, '0');
  if (BigInt(digits) === BigInt(double) || digits.replace('-', '') === shortest) return undefined;
  const shown = digits.length > MAX_SHOWN_DIGITS ? `a number of ${digits.length} digits` : digits;
  return `is ${shown}, which would be rounded; put it in quotes, or add e0 to let it be rounded`;
}
