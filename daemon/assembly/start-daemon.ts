import type { Transmitter } from '../../clients/bus/transmitter.js';
import type { Link } from '../../clients/link/link.js';
import { EmesaryError } from '../../proto/errors.js';
import type { Mesh } from '../network/peers/mesh.js';
import type { Hub } from '../sessions/hub.js';
import { createLog } from '../settings/log.js';
import { resolveSettings } from '../settings/resolve.js';
import { type DaemonOptions, DEFAULT_SETTINGS } from '../settings/settings.js';
import { fromOptions } from '../settings/sources.js';
import { runDaemon } from './run-daemon.js';

export interface Daemon extends AsyncDisposable {
  readonly port: number;
  /** Where authorisation requests and audit notifications are raised. */
  readonly transmitter: Transmitter;
  /** Opens a link inside the daemon, for bridging a transmitter to the traffic. It needs no token. */
  connect(callsign: string): Promise<Link>;
  /** Reads the secret file and the TLS files again. If one is wrong it rejects, and nothing changes. */
  reload(): Promise<void>;
  /** Tells the clients, lets them read their backlogs until the deadline, and frees the port. */
  close(): Promise<void>;
  /** @internal */
  readonly hub: Hub;
  /** @internal */
  readonly mesh: Mesh;
}

/** Runs a daemon in this process. It reads no environment variable, and by default logs only warnings. */
export async function startDaemon(options: DaemonOptions = {}): Promise<Daemon> {
  if (typeof options !== 'object' || options === null)
    throw new EmesaryError('BAD_ARGUMENT', 'startDaemon takes an object of options, such as { port: 7460 }');
  const settings = await resolveSettings(fromOptions(options), { ...DEFAULT_SETTINGS, logLevel: 'warn' });
  const running = await runDaemon(settings, await createLog(settings.logLevel));
  return { ...running, [Symbol.asyncDispose]: running.close };
}
