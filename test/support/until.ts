import { vi } from 'vitest';

/** Waits for a condition, and returns its value. */
export function until(condition, timeoutMs = 30_000) {
  const check = async () => {
    const value = await condition();
    if (!value) throw new Error(`still waiting for ${condition}`);
    return value;
  };
  return vi.waitFor(check, { timeout: timeoutMs, interval: 5 });
}
