import { EmesaryError, quoted } from '../../../proto/errors.js';

/** A longer name may be a token, which must not reach the log. */
const MAX_SHOWN_CHARACTERS = 30;

const refuse = (message: string): EmesaryError => new EmesaryError('BAD_ARGUMENT', message);

/** Throws for a parameter that is unknown, or is given twice. */
export function checkParameters(query: URLSearchParams, known: readonly string[]): void {
  for (const name of query.keys()) {
    const shown = name.length > MAX_SHOWN_CHARACTERS ? 'a long name' : quoted(name);
    if (!known.includes(name)) throw refuse(`${shown} is no query parameter; use ${known.join(', ')}`);
    if (query.getAll(name).length > 1) throw refuse(`the query gives ${name} twice`);
  }
}

export function wholeParameter(query: URLSearchParams, name: string, least: number, most: number): number | undefined {
  const text = query.get(name);
  if (text === null) return undefined;
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw refuse(`${name} has to be a whole number from ${least} to ${most}`);
}
