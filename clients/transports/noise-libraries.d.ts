// The parts that we use of two libraries which ship no types.

declare module 'noise-handshake/dh.js' {
  export interface KeyPair {
    publicKey: Uint8Array;
    secretKey: Uint8Array;
  }
  const curve: { generateKeyPair(): KeyPair };
  export default curve;
}

declare module 'noise-handshake' {
  import type { KeyPair } from 'noise-handshake/dh.js';

  export default class Noise {
    constructor(pattern: 'NNpsk0', initiator: boolean, staticKeys: KeyPair, options: { psk: Uint8Array });
    /** The ephemeral keys. */
    e: KeyPair | null;
    /** The traffic keys, once the handshake is complete. */
    tx: Uint8Array;
    rx: Uint8Array;
    initialise(prologue: Uint8Array): void;
    send(): Uint8Array;
    recv(message: Uint8Array): Uint8Array;
  }
}

declare module 'sodium-native' {
  type Bytes = Uint8Array;
  const sodium: {
    crypto_aead_chacha20poly1305_ietf_encrypt(
      out: Bytes,
      plain: Bytes,
      ad: null,
      nsec: null,
      nonce: Bytes,
      key: Bytes,
    ): number;
    crypto_aead_chacha20poly1305_ietf_decrypt(
      out: Bytes,
      nsec: null,
      sealed: Bytes,
      ad: null,
      nonce: Bytes,
      key: Bytes,
    ): number;
  };
  export default sodium;
}
