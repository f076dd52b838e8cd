import { randomBytes } from 'node:crypto';
import { systemCodeOf } from '../../clients/transports/unreachable.js';
import { EmesaryError, quoted } from '../../proto/errors.js';
import { readTextFile } from './text-file.js';

/** RFC 7518 asks for a key as long as the hash. */
const MIN_SECRET_BYTES = 32;
/** Each one costs a key exchange for every UDP link that fails. */
const MAX_SECRETS = 8;
const NO_SUCH_FILE = ['ENOENT', 'ENAMETOOLONG', 'ENOTDIR'];

export function newSecret(): string {
  // Hexadecimal needs no quotes in a shell, in YAML or in a URL.
  return randomBytes(MIN_SECRET_BYTES).toString('hex');
}

/** `where` says where they came from. No message shows any part of a secret. */
export function checkSecrets(secrets: readonly string[], where: string): void {
  const refuse = (fault: string): EmesaryError => new EmesaryError('BAD_SETTING', `${where} ${fault}`);
  const cure = 'make one with `emesary secret`';
  if (secrets.length === 0) throw refuse(`holds no secret; ${cure}`);
  // The first line of a key file is long enough, and known to everyone.
  if (secrets.some((secret) => secret.startsWith('-----'))) throw refuse(`holds a PEM key and not a secret; ${cure}`);
  if (secrets.length > MAX_SECRETS) throw refuse(`holds ${secrets.length} secrets; keep at most ${MAX_SECRETS}`);
  if (secrets.some((secret) => Buffer.byteLength(secret) < MIN_SECRET_BYTES))
    throw refuse(`holds a secret of under ${MIN_SECRET_BYTES} bytes, which could be guessed; ${cure}`);
}

/** One a line. A comment is skipped, or it would be a secret that is easy to guess. */
export async function readSecretFile(path: string): Promise<string[]> {
  const lines = (await readTextFile(path).catch(throwWithoutName)).split(/[\r\n]/).map((line) => line.trim());
  const secrets = lines.filter((line) => line !== '' && !line.startsWith('#'));
  checkSecrets(secrets, `the secret file ${quoted(path)}`);
  return secrets;
}

/** A name that no file has may be the secret itself, given in the wrong setting. */
function throwWithoutName(error: Error): never {
  if (!NO_SUCH_FILE.includes(systemCodeOf(error.cause))) throw error;
  const cure = '--secret-file takes the name of a file, and EMESARY_SECRET the secret itself';
  throw new EmesaryError('BAD_FILE', `cannot read the secret file: there is no such file; ${cure}`);
}
