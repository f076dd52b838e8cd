import { resolveSettings } from '../settings/resolve.js';
import { readSecretFile } from '../settings/secrets.js';
import { fromEnvironment, fromFlags } from '../settings/sources.js';

/** Finds the secret that a daemon would sign with, for a command that makes tokens. */
export async function signingSettings(flags: {
  secretFile?: string;
  config?: string;
}): Promise<{ secret: string | undefined; maxNameBytes: number }> {
  const { EMESARY_SECRET, EMESARY_SECRET_FILE, EMESARY_CONFIG, EMESARY_MAX_NAME_BYTES } = process.env;
  const environment = fromEnvironment({ EMESARY_SECRET, EMESARY_SECRET_FILE, EMESARY_CONFIG, EMESARY_MAX_NAME_BYTES });
  const { secret = [], secretFile, maxNameBytes } = await resolveSettings([...fromFlags(flags), ...environment]);
  return { secret: (secretFile ? await readSecretFile(secretFile) : secret)[0], maxNameBytes };
}
