import { createPrivateKey, X509Certificate } from 'node:crypto';
import { createSecureContext } from 'node:tls';
import { EmesaryError, messageOf, quoted } from '../../proto/errors.js';
import { readTextFile } from '../text-file.js';

export interface TlsIdentity {
  readonly cert: string;
  readonly key: string;
}

/** Checks the pair here, where a fault can be laid at a file's door. OpenSSL's own messages name none. */
export async function readTlsIdentity(certFile: string, keyFile: string): Promise<TlsIdentity> {
  const [cert, key] = await Promise.all([readPem(certFile), readPem(keyFile)]);
  const certificate = parse(
    () => new X509Certificate(cert),
    `${quoted(certFile)} is not a PEM certificate; check --tls-cert`,
  );
  const privateKey = parse(
    () => createPrivateKey({ key, passphrase: '' }),
    `${quoted(keyFile)} is not a PEM private key, or has a passphrase; check --tls-key`,
  );
  if (!certificate.checkPrivateKey(privateKey))
    throw new EmesaryError(
      'BAD_FILE',
      `${quoted(keyFile)} is not the key of the first certificate in ${quoted(certFile)}`,
    );
  try {
    createSecureContext({ cert, key });
  } catch (cause) {
    throw new EmesaryError('BAD_FILE', `TLS cannot use ${quoted(certFile)}: ${messageOf(cause)}`, { cause });
  }
  return { cert, key };
}

/** Pasted PEM often gains indentation and blank lines, which OpenSSL refuses. */
async function readPem(path: string): Promise<string> {
  return `${(await readTextFile(path)).trim().replace(/\s*[\r\n]\s*/g, '\n')}\n`;
}

function parse<T>(read: () => T, fault: string): T {
  try {
    return read();
  } catch {
    throw new EmesaryError('BAD_FILE', fault);
  }
}
