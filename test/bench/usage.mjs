import { existsSync, readFileSync } from 'node:fs';

const MS_PER_CLOCK_TICK = 10;

/** What this process has used. With `collect`, garbage is collected first, which needs --expose-gc. */
export function ownUsage({ collect = false } = {}) {
  // The second pass finishes freeing the buffers that the first one found.
  for (let pass = 0; collect && pass < 2; pass++) globalThis.gc();
  const { user, system } = process.cpuUsage();
  const { rss, heapUsed, external } = process.memoryUsage();
  return { cpuMs: (user + system) / 1000, residentBytes: rss, liveBytes: heapUsed + external };
}

/** The same for a program that is not Node, as far as the system tells. */
export function usageOf(pid) {
  if (!existsSync(`/proc/${pid}`)) return {};
  const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11, 13);
  const [, residentKiB] = readFileSync(`/proc/${pid}/status`, 'utf8').match(/VmRSS:\s*(\d+)/);
  return { cpuMs: (Number(user) + Number(system)) * MS_PER_CLOCK_TICK, residentBytes: residentKiB * 1024 };
}
