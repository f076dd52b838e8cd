// The key exchange of a secured UDP link. A token's signature is the pre-shared key: the client has it,
// and a daemon that holds the secret can compute it, so completing the handshake proves both ends.
import Noise from 'noise-handshake';
import curve from 'noise-handshake/dh.js';
import sodium from 'sodium-native';
import { EmesaryError } from '../../proto/errors.js';
import type { Cipher } from '../../proto/wire/datagram.js';
import type { Initiator } from './udp-pipe.js';

const SIGNATURE_BYTES = 32;
/** The pattern has no static keys, but the library would generate a pair for every handshake. */
const UNUSED_STATIC_KEYS = { publicKey: Buffer.alloc(32), secretKey: Buffer.alloc(32) };

function begin(isInitiator: boolean, unsignedToken: string, signature: Uint8Array): Noise {
  const noise = new Noise('NNpsk0', isInitiator, UNUSED_STATIC_KEYS, { psk: Buffer.from(signature) });
  noise.initialise(Buffer.from(`emesary/1 ${unsignedToken}`));
  return noise;
}

export function initiate(token: string): Initiator {
  const [header, claims, encodedSignature = '', ...rest] = token.split('.');
  const signature = Buffer.from(encodedSignature, 'base64url');
  if (signature.length !== SIGNATURE_BYTES || rest.length > 0 || !/^[\w.=-]+$/.test(token)) {
    throw new EmesaryError('UNAUTHORISED', 'the token is not an HS256 JWT; make one with `emesary token CALLSIGN`');
  }
  const unsignedToken = `${header}.${claims}`;
  const ephemeral = curve.generateKeyPair();
  // One junk reply spoils a handshake, so each reply is tried on a fresh one that has sent the same message.
  const afterFirstMessage = (): [Noise, Uint8Array] => {
    const noise = begin(true, unsignedToken, signature);
    noise.e = { publicKey: Buffer.from(ephemeral.publicKey), secretKey: Buffer.from(ephemeral.secretKey) };
    return [noise, noise.send()];
  };
  return {
    unsignedToken,
    message: afterFirstMessage()[1],
    finish(reply: Uint8Array): Cipher | undefined {
      const [noise] = afterFirstMessage();
      if (!receives(noise, reply)) return undefined;
      ephemeral.secretKey.fill(0);
      return cipherOf(noise);
    },
  };
}

/** The daemon's half. Returns nothing when the client does not hold this signature. */
export function respond(
  unsignedToken: string,
  signature: Uint8Array,
  message: Uint8Array,
): { reply: Uint8Array; cipher: Cipher } | undefined {
  const noise = begin(false, unsignedToken, signature);
  if (!receives(noise, message)) return undefined;
  try {
    return { reply: noise.send(), cipher: cipherOf(noise) };
  } catch {
    // The client's public key is one of the few that give no shared secret.
    return undefined;
  }
}

function receives(noise: Noise, message: Uint8Array): boolean {
  try {
    // A copy, because the library overwrites what it is given.
    noise.recv(Buffer.from(message));
    return true;
  } catch {
    return false;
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

/** The library's own cipher is not used: its nonce wraps at 2^32, and it cannot take datagrams out of order. */
function cipherOf({ tx, rx }: Noise): Cipher {
  return {
    seal(number: number, frame: Uint8Array, sealed: Uint8Array): void {
      sodium.crypto_aead_chacha20poly1305_ietf_encrypt(sealed, frame, null, null, nonceFor(number), tx);
    },
    open(number: number, sealed: Uint8Array, frame: Uint8Array): boolean {
      try {
        sodium.crypto_aead_chacha20poly1305_ietf_decrypt(frame, null, sealed, null, nonceFor(number), rx);
        return true;
      } catch {
        return false;
      }
    },
  };
}
