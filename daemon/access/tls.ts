import { createPrivateKey, type KeyObject } from 'node:crypto';
import { createSecureContext } from 'node:tls';
import { EmesaryError, messageOf, quoted } from '../../proto/errors.js';
import { readCertificates, readPem } from './pem.js';

export interface TlsIdentity {
  readonly cert: string;
  readonly key: string;
}

/** Checks the pair here, where a fault can be laid at a file's door. OpenSSL's own messages name none. */
export async function readTlsIdentity(
  certFile: string,
  keyFile: string,
  flagPrefix: '--tls' | '--nats',
): Promise<TlsIdentity> {
  const [certFlag, keyFlag] = [`${flagPrefix}-cert`, `${flagPrefix}-key`];
  const { pem: cert, first } = await readCertificates(certFile, certFlag);
  const key = await readPem(keyFile);
  let privateKey: KeyObject;
  try {
    privateKey = createPrivateKey({ key, passphrase: '' });
  } catch {
    throw new EmesaryError(
      'BAD_FILE',
      `${quoted(keyFile)} is not a PEM private key, or has a passphrase; check ${keyFlag}`,
    );
  }
  if (!first.checkPrivateKey(privateKey))
    throw new EmesaryError(
      'BAD_FILE',
      `${quoted(keyFile)} is not the key of the first certificate in ${quoted(certFile)}; check ${keyFlag}, and put the authorities last`,
    );
  try {
    createSecureContext({ cert, key });
  } catch (cause) {
    throw new EmesaryError('BAD_FILE', `TLS cannot use ${quoted(certFile)}: ${messageOf(cause)}`, { cause });
  }
  return { cert, key };
}
