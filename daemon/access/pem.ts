import { X509Certificate } from 'node:crypto';
import { EmesaryError, quoted } from '../../proto/errors.js';
import { decodeText, readBytes } from '../settings/text-file.js';

/** Reads PEM, or a file like it. Pasting adds indentation and blank lines, which its parsers refuse. */
export async function readPem(path: string): Promise<string> {
  const bytes = await readBytes(path);
  // An ASN.1 sequence with a long length, which is never valid UTF-8.
  if (bytes[0] === 0x30 && [0x81, 0x82].includes(bytes[1] ?? 0))
    throw new EmesaryError('BAD_FILE', `${quoted(path)} is binary (DER or PKCS #12); convert it to PEM with openssl`);
  const text = decodeText(bytes, quoted(path));
  return `${text.trim().replace(/\s*[\r\n]\s*/g, '\n')}\n`;
}

/** `flag` is the one that named the file. */
export async function readCertificates(path: string, flag: string): Promise<{ pem: string; first: X509Certificate }> {
  const pem = await readPem(path);
  try {
    return { pem, first: new X509Certificate(pem) };
  } catch {
    throw new EmesaryError('BAD_FILE', `${quoted(path)} is not a PEM certificate; check ${flag}`);
  }
}
