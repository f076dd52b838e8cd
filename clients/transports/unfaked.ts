// A test's fake timers replace the timer functions and the clock. A link talks to a real daemon, so it has to keep real
// time: an action that it gave to a fake timer would never run once the test had put the real ones back.

/**
 * Returns a function that gives the real `owner[name]`, whether a test fakes it before or after this call. Jest, Vitest
 * and Sinon keep the original beside their fake. Where a fake hides it, the fake is given until the original is back.
 */
export function unfaked<Owner, Name extends keyof Owner & string>(owner: Owner, name: Name): () => Owner[Name] {
  const findReal = (): Owner[Name] | undefined => {
    const present: Owner[Name] & { clock?: Record<string, Owner[Name]> } = Object(owner[name]);
    return present.clock?.[`_${name}`] ?? (hidesOriginal(present) ? undefined : owner[name]);
  };
  let real = findReal();
  return (): Owner[Name] => {
    real ??= findReal();
    return real ?? owner[name];
  };
}

/** The fakes of node:test are bound functions, and Jest's legacy ones are mocks. */
function hidesOriginal(present: unknown): boolean {
  return typeof present === 'function' && (present.name.startsWith('bound ') || '_isMockFunction' in present);
}
