import type { SecureContextOptions } from 'node:tls';
import { type Authenticator, credsAuthenticator, type NodeConnectionOptions } from '@nats-io/transport-node';
import { EmesaryError, quoted } from '../../../proto/errors.js';
import { withoutBrackets } from '../../access/addresses.js';
import { readCertificates, readPem } from '../../access/pem.js';
import { readTlsIdentity } from '../../access/tls.js';
import type { Settings } from '../../settings/settings.js';

const DEFAULT_PORT = 4222;

export type NatsSettings = Pick<Settings, 'nats' | 'natsCreds' | 'natsCa' | 'natsCert' | 'natsKey'>;

export interface Credentials {
  readonly signIn: Pick<NodeConnectionOptions, 'user' | 'pass' | 'token' | 'authenticator'>;
  /** Set when the connection has to use TLS. */
  readonly tls: Pick<SecureContextOptions, 'ca' | 'cert' | 'key'> | undefined;
}

export interface Server {
  /** Host and port, with no credential. */
  readonly name: string;
  readonly host: string;
  readonly port: number;
  /** Reads the files afresh, since credentials and certificates are renewed while a daemon runs. */
  readCredentials(): Promise<Credentials>;
}

/** Checks the settings and the files that they name. */
export async function serversOf(settings: NatsSettings): Promise<Server[]> {
  await readFiles(settings);
  const texts = settings.nats.flatMap((list) => list.split(',')).map((text) => text.trim());
  return texts.map((text) => {
    const url = URL.canParse(text) ? new URL(text) : undefined;
    if (!url || !['nats:', 'tls:'].includes(url.protocol) || url.hostname === '') {
      throw new EmesaryError(
        'BAD_SETTING',
        'an address given to --nats is not valid; write it like nats://127.0.0.1:4222 or tls://…',
      );
    }
    const port = Number(url.port || DEFAULT_PORT);
    const inAddress = credentialsOf(url);
    return {
      name: `${url.hostname}:${port}`,
      host: withoutBrackets(url.hostname),
      port,
      async readCredentials(): Promise<Credentials> {
        const { signIn, tls } = await readFiles(settings);
        return { signIn: { ...inAddress, ...signIn }, tls: tls ?? (url.protocol === 'tls:' ? {} : undefined) };
      },
    };
  });
}

async function readFiles({ natsCreds, natsCa, natsCert, natsKey }: NatsSettings): Promise<Credentials> {
  const signIn = natsCreds === undefined ? {} : { authenticator: await readAuthenticator(natsCreds) };
  const ca = natsCa === undefined ? undefined : (await readCertificates(natsCa, '--nats-ca')).pem;
  const identity = natsCert && natsKey ? await readTlsIdentity(natsCert, natsKey, '--nats') : undefined;
  return { signIn, tls: ca || identity ? { ...(ca && { ca }), ...identity } : undefined };
}

async function readAuthenticator(path: string): Promise<Authenticator> {
  const authenticator = credsAuthenticator(Buffer.from(await readPem(path)));
  try {
    // The library parses the file only when it signs.
    authenticator('nonce');
    return authenticator;
  } catch {
    throw new EmesaryError(
      'BAD_FILE',
      `${quoted(path)} is not a NATS credentials file, with a JWT and a seed; \`nsc generate creds\` prints one`,
    );
  }
}

function credentialsOf({ username, password }: URL): Credentials['signIn'] {
  try {
    const [user, pass] = [decodeURIComponent(username), decodeURIComponent(password)];
    return pass ? { user, pass } : user ? { token: user } : {};
  } catch {
    throw new EmesaryError(
      'BAD_SETTING',
      'the credentials in a --nats address are not percent-encoded; write % as %25',
    );
  }
}
