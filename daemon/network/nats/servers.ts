import { type Authenticator, credsAuthenticator, type NodeConnectionOptions } from '@nats-io/transport-node';
import { EmesaryError, quoted } from '../../../proto/errors.js';
import { readCertificates, readPem } from '../../access/pem.js';
import { readTlsIdentity } from '../../access/tls.js';
import type { Settings } from '../../settings/settings.js';

const DEFAULT_PORT = 4222;
const CONNECT_TIMEOUT_MS = 3000;

export type NatsSettings = Pick<Settings, 'nats' | 'natsCreds' | 'natsCa' | 'natsCert' | 'natsKey' | 'silenceMs'>;

export interface Server {
  /** Host and port, with no credential. */
  readonly name: string;
  readonly options: NodeConnectionOptions;
}

/** Checks the settings and reads the files that they name. */
export async function serversOf(settings: NatsSettings): Promise<Server[]> {
  const { natsCreds, natsCa, natsCert, natsKey } = settings;
  const authenticator = natsCreds === undefined ? undefined : await readAuthenticator(natsCreds);
  const ca = natsCa === undefined ? undefined : (await readCertificates(natsCa, '--nats-ca')).pem;
  const identity = natsCert && natsKey ? await readTlsIdentity(natsCert, natsKey, '--nats') : undefined;
  const texts = settings.nats.flatMap((list) => list.split(',')).map((text) => text.trim());
  return texts.map((text) => {
    const url = URL.canParse(text) ? new URL(text) : undefined;
    if (!url || !['nats:', 'tls:'].includes(url.protocol) || url.hostname === '') {
      throw new EmesaryError(
        'BAD_SETTING',
        'an address given to --nats is not valid; write it like nats://127.0.0.1:4222 or tls://…',
      );
    }
    const name = `${url.hostname}:${url.port || DEFAULT_PORT}`;
    const needsTls = url.protocol === 'tls:' || ca !== undefined || identity !== undefined;
    const options: NodeConnectionOptions = {
      servers: name,
      name: 'emesary',
      // We redial ourselves: the library would keep publishing into a buffer that it then drops.
      reconnect: false,
      ignoreClusterUpdates: true,
      noEcho: true,
      timeout: CONNECT_TIMEOUT_MS,
      pingInterval: settings.silenceMs / 3,
      ...credentialsOf(url),
      ...(authenticator && { authenticator }),
      ...(needsTls && { tls: { ...(ca && { ca }), ...identity } }),
    };
    return { name, options };
  });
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

function credentialsOf({ username, password }: URL): Pick<NodeConnectionOptions, 'user' | 'pass' | 'token'> {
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
