import type { Runtime } from '../../../../proto/link/runtime.js';
import type { DaemonLimits } from '../../../settings/limits.js';
import type { Api } from './api.js';
import type { Layout } from './layout.js';
import type { Line } from './line.js';

/** What the parts of one daemon's store share. */
export interface Context {
  readonly daemonId: string;
  readonly runtime: Runtime;
  readonly limits: DaemonLimits;
  readonly layout: Layout;
  readonly line: Line;
  readonly api: Api;
  /** The jobs of all groups that JetStream has yet to take. */
  pendingBytes: number;
  /** The other daemons in reach that know of groups. */
  linkedIds(): string[];
  /** For the status and the log. */
  report(fault: string): void;
  /** A stream does not answer as it should, and may be gone. */
  handleDoubt(): void;
}

export function pause(runtime: Runtime, delayMs: number): Promise<void> {
  return new Promise((resolve) => runtime.after(delayMs, resolve));
}
