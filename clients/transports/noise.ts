// The key exchange of a secured UDP link. A token's signature is the pre-shared key: the client has it,
// and a daemon that holds the secret can compute it, so completing the handshake proves both ends.
//   NNpsk0:  -> psk, e
//            <- e, ee
import { randomBytes } from 'node:crypto';
import { EmesaryError } from '../../proto/errors.js';
import type { Cipher } from '../../proto/wire/datagram.js';
import { SymmetricState } from './noise-state.js';
import { fastestPrimitives, KEY_BYTES, type Primitives, TAG_BYTES } from './primitives.js';
import type { Initiator } from './udp-pipe.js';

const SIGNATURE_BYTES = 32;

/** Up to the end of the first message's tokens, which both ends process alike. */
function begin(
  primitives: Primitives,
  unsignedToken: string,
  signature: Uint8Array,
  initiatorKey: Uint8Array,
): SymmetricState {
  const state = new SymmetricState(primitives);
  state.mixHash(Buffer.from(`emesary/1 ${unsignedToken}`));
  state.mixKeyAndHash(signature);
  mixEphemeral(state, initiatorKey);
  return state;
}

/** With a pre-shared key, an ephemeral public key goes into the keys as well as the hash (section 9.2 of Noise). */
function mixEphemeral(state: SymmetricState, publicKey: Uint8Array): void {
  state.mixHash(publicKey);
  state.mixKey(publicKey);
}

export function initiate(token: string, primitives: Primitives = fastestPrimitives()): Initiator {
  const [header, claims, encodedSignature = '', ...rest] = token.split('.');
  const signature = Buffer.from(encodedSignature, 'base64url');
  if (signature.length !== SIGNATURE_BYTES || rest.length > 0 || !/^[\w.=-]+$/.test(token)) {
    throw new EmesaryError('UNAUTHORISED', 'the token is not an HS256 JWT; make one with `emesary token CALLSIGN`');
  }
  const unsignedToken = `${header}.${claims}`;
  const secretKey = randomBytes(KEY_BYTES);
  const publicKey = primitives.publicKeyOf(secretKey);
  return {
    unsignedToken,
    message: Buffer.concat([publicKey, begin(primitives, unsignedToken, signature, publicKey).encryptAndHash()]),
    finish(reply: Uint8Array): Cipher | undefined {
      if (reply.length < KEY_BYTES + TAG_BYTES) return undefined;
      // Anyone can send a junk reply, so each is tried on a state of its own.
      const state = begin(primitives, unsignedToken, signature, publicKey);
      state.encryptAndHash();
      const responderKey = reply.subarray(0, KEY_BYTES);
      mixEphemeral(state, responderKey);
      try {
        state.mixKey(primitives.sharedSecret(secretKey, responderKey));
        state.decryptAndHash(reply.subarray(KEY_BYTES));
      } catch {
        return undefined;
      }
      secretKey.fill(0);
      const { fromInitiator, fromResponder } = state.split();
      return cipherOf(primitives, fromInitiator, fromResponder);
    },
  };
}

/** The daemon's half. Returns nothing when the client does not hold this signature. */
export function respond(
  unsignedToken: string,
  signature: Uint8Array,
  message: Uint8Array,
  primitives: Primitives = fastestPrimitives(),
): { reply: Uint8Array; cipher: Cipher } | undefined {
  if (message.length < KEY_BYTES + TAG_BYTES) return undefined;
  const initiatorKey = message.subarray(0, KEY_BYTES);
  const state = begin(primitives, unsignedToken, signature, initiatorKey);
  const secretKey = randomBytes(KEY_BYTES);
  try {
    state.decryptAndHash(message.subarray(KEY_BYTES));
    const publicKey = primitives.publicKeyOf(secretKey);
    mixEphemeral(state, publicKey);
    state.mixKey(primitives.sharedSecret(secretKey, initiatorKey));
    const reply = Buffer.concat([publicKey, state.encryptAndHash()]);
    const { fromInitiator, fromResponder } = state.split();
    return { reply, cipher: cipherOf(primitives, fromResponder, fromInitiator) };
  } catch {
    return undefined;
  } finally {
    secretKey.fill(0);
  }
}

const nonce = new Uint8Array(12);
const nonceView = new DataView(nonce.buffer);

/** As in Noise: four zero bytes, then the counter in 64 bits, lowest byte first. */
function nonceFor(number: number): Uint8Array {
  nonceView.setUint32(4, number % 2 ** 32, true);
  nonceView.setUint32(8, Math.floor(number / 2 ** 32), true);
  return nonce;
}

function cipherOf(primitives: Primitives, sendKey: Uint8Array, receiveKey: Uint8Array): Cipher {
  return {
    seal(number: number, frame: Uint8Array, sealed: Uint8Array): void {
      primitives.seal(sendKey, nonceFor(number), null, frame, sealed);
    },
    open(number: number, sealed: Uint8Array, frame: Uint8Array): boolean {
      try {
        primitives.open(receiveKey, nonceFor(number), null, sealed, frame);
        return true;
      } catch {
        return false;
      }
    },
  };
}
