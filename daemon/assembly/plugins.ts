import { isUtf8 } from 'node:buffer';
import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Transmitter } from '../../clients/bus/transmitter.js';
import * as clientSdk from '../../clients/index.js';
import type { Link } from '../../clients/link/link.js';
import { systemCodeOf } from '../../clients/transports/unreachable.js';
import { EmesaryError, messageOf, printable, quoted } from '../../proto/errors.js';
import { AuditNotification } from '../access/audit.js';
import { readBytes } from '../settings/text-file.js';

/** What a plugin is handed. */
export interface PluginContext {
  /** Where authorisation requests and audit notifications are raised. */
  readonly transmitter: Transmitter;
  /** The daemon's own copy of the SDK, for a plugin that lies where it cannot import the package. */
  readonly sdk: typeof clientSdk & { readonly AuditNotification: typeof AuditNotification };
  /** Writes to the daemon's log. */
  readonly log: Readonly<Record<'debug' | 'info' | 'warn' | 'error', (message: string) => void>>;
  /** Aborted when the daemon begins to stop. That is the last moment to send. */
  readonly signal: AbortSignal;
  /** Opens a link inside the daemon, for bridging a transmitter to the traffic. It needs no token. */
  connect(callsign: string): Promise<Link>;
}

/** A plugin's default export. If it returns a function, that is called once the last link has left. */
export type Plugin = (context: PluginContext) => unknown;

/** Runs a plugin, and returns what ends it. */
export async function loadPlugin(path: string, context: Omit<PluginContext, 'sdk'>): Promise<() => Promise<void>> {
  const refuse = (fault: string, cause?: unknown): EmesaryError =>
    new EmesaryError('BAD_FILE', `the plugin ${quoted(path)} ${fault}`, { cause });
  if (!(await stat(path).catch(() => undefined))?.isFile()) throw refuse('is not a file; check --plugin');
  // Node reads any module as UTF-8, and would garble the strings of one that is not.
  const source = await readBytes(path);
  if (!isUtf8(source) || source[0] === 0 || source[1] === 0) throw refuse('is not UTF-8 text; save it as UTF-8');
  const loaded: { default?: unknown } = await import(pathToFileURL(resolve(path)).href).catch((thrown: unknown) => {
    if (systemCodeOf(thrown) === 'ERR_UNKNOWN_FILE_EXTENSION')
      throw refuse(
        `does not load: ${printable(messageOf(thrown))}; give JavaScript, in a file that ends in .mjs`,
        thrown,
      );
    const cure = thrown instanceof SyntaxError ? '; `node --check FILE` shows where' : '';
    throw refuse(`does not load: ${printable(messageOf(thrown))}${cure}`, thrown);
  });
  if (typeof loaded.default !== 'function')
    throw refuse('has no function as its default export; write `export default ({ transmitter }) => { ... }`');
  try {
    const stop: unknown = await loaded.default({ ...context, sdk: { ...clientSdk, AuditNotification } });
    return async (): Promise<void> => void (typeof stop === 'function' && (await stop()));
  } catch (thrown) {
    throw refuse(`failed to start: ${printable(messageOf(thrown))}`, thrown);
  }
}
