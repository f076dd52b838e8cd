import { readFile } from 'node:fs/promises';

/**
 * Names the clock behind `process.hrtime`, which runs from the machine's boot and is never set. Two runs that get the same
 * name can tell how long lay between them. It is empty where the system does not say.
 */
export async function bootClockName(): Promise<string> {
  const read = (path: string): Promise<string> => readFile(path, 'utf8').catch(() => '');
  const [bootId, offsets] = await Promise.all([
    read('/proc/sys/kernel/random/boot_id'),
    read('/proc/self/timens_offsets'),
  ]);
  // A container can have its own offset from that clock.
  return bootId && `${bootId} ${offsets}`.replace(/\s+/g, ' ').trim();
}

export function bootClockMs(): number {
  return Number(process.hrtime.bigint() / 1000n) / 1000;
}
