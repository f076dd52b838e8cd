import { EmesaryError } from '../../proto/errors.js';
import type { Cipher } from '../../proto/wire/datagram.js';
import type { wire } from '../../proto/wire/messages.js';

/** The daemon's half of the key exchange. A link with no token has no cipher. */
export type Handshake = (open: wire.Open) => { reply: Uint8Array; cipher?: Cipher; token?: string } | EmesaryError;

/** For a daemon with no secret. A client with a token expects proof, which this daemon cannot give. */
export const openHandshake: Handshake = ({ unsignedToken }) =>
  unsignedToken === ''
    ? { reply: new Uint8Array(0) }
    : new EmesaryError(
        'UNAUTHORISED',
        'the daemon has no secret, so it cannot check a token; drop the token or give the daemon its secret',
      );
