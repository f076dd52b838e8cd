import { EmesaryError, quoted } from '../../proto/errors.js';
import { readSecretFile } from '../settings/secrets.js';
import type { Settings } from '../settings/settings.js';
import { isLoopback } from './addresses.js';
import { readTlsIdentity, type TlsIdentity } from './tls.js';

export interface Credentials {
  /** Empty on an open daemon. */
  readonly secrets: readonly string[];
  readonly tls: TlsIdentity | undefined;
}

export async function readCredentials({ secret = [], secretFile, tlsCert, tlsKey }: Settings): Promise<Credentials> {
  return {
    secrets: secretFile ? await readSecretFile(secretFile) : secret,
    tls: tlsCert && tlsKey ? await readTlsIdentity(tlsCert, tlsKey, '--tls') : undefined,
  };
}

/** Throws if listening on these addresses would let anyone in unasked. Returns what is worth a warning. */
export function checkExposure(
  addresses: readonly string[],
  { secrets, tls }: Credentials,
  { host, insecure, trustProxy }: Settings,
): string | undefined {
  if (addresses.every(isLoopback)) return undefined;
  if (secrets.length > 0) {
    const advice = 'WebSocket and HTTP carry tokens in the clear; give --tls-cert and --tls-key, or use a TLS proxy';
    return tls || trustProxy.length > 0 ? undefined : advice;
  }
  if (insecure) return 'there is no secret, so anyone who reaches the port can read and send everything';
  throw new EmesaryError(
    'BAD_SETTING',
    `with no secret, anyone could use a daemon on ${quoted(host)}; set EMESARY_SECRET to what \`emesary secret\` prints, or give --insecure`,
  );
}
