import { EmesaryError, messageOf, printable } from '../../../proto/errors.js';
import { decodeText } from '../../settings/text-file.js';
import { checkExact } from '../schemas/exact-json.js';

/** Throws BAD_VALUE, with `cure` if the body is not JSON at all. */
export function jsonOf(body: Uint8Array, cure: string): unknown {
  const refuse = (fault: string): EmesaryError => new EmesaryError('BAD_VALUE', `the body is ${fault}`);
  if (body.length === 0) throw refuse(`empty; ${cure}`);
  try {
    const text = decodeText(body, 'the body');
    const value: unknown = JSON.parse(text);
    checkExact(text);
    return value;
  } catch (thrown) {
    if (!(thrown instanceof EmesaryError))
      throw refuse(`not JSON (${printable(messageOf(thrown).replace(/\s+/g, ' '))}); ${cure}`);
    throw thrown.code === 'BAD_FILE' ? refuse('not UTF-8 or UTF-16 text; send it as UTF-8') : thrown;
  }
}
