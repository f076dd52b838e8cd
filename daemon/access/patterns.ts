/**
 * Tells whether a name matches any of the patterns, in which `*` stands for any run of characters.
 * No regular expression: clients choose the names, and could make one backtrack.
 */
export function matcherFor(patterns: readonly string[]): (name: string) => boolean {
  const split = patterns.map((pattern) => pattern.split('*'));
  return (name: string): boolean => split.some((parts) => matches(parts, name));
}

function matches([first = '', ...others]: readonly string[], name: string): boolean {
  const last = others.pop();
  if (last === undefined) return name === first;
  if (!name.startsWith(first)) return false;
  let at = first.length;
  for (const part of others) {
    const found = name.indexOf(part, at);
    if (found < 0) return false;
    at = found + part.length;
  }
  return name.length - last.length >= at && name.endsWith(last);
}
