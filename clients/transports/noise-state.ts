// The SymmetricState of the Noise Protocol Framework (revision 34, section 5.2), under the names that it has there.
import { HASH_BYTES, KEY_BYTES, type Primitives, TAG_BYTES } from './primitives.js';

const PROTOCOL_NAME = 'Noise_NNpsk0_25519_ChaChaPoly_BLAKE2b';
const HASH_BLOCK_BYTES = 128;
const EMPTY = new Uint8Array(0);
/** In this pattern each key seals one payload. */
const FIRST_NONCE = new Uint8Array(12);

export class SymmetricState {
  private readonly primitives: Primitives;
  private chainingKey: Uint8Array;
  private hash: Uint8Array;
  private key: Uint8Array = EMPTY;

  constructor(primitives: Primitives) {
    this.primitives = primitives;
    this.hash = this.chainingKey = Buffer.from(PROTOCOL_NAME.padEnd(HASH_BYTES, '\0'));
  }

  mixHash(data: Uint8Array): void {
    this.hash = this.primitives.hash(Buffer.concat([this.hash, data]));
  }

  mixKey(material: Uint8Array): void {
    const next = this.hkdf(material);
    this.chainingKey = next();
    this.key = next().subarray(0, KEY_BYTES);
  }

  mixKeyAndHash(material: Uint8Array): void {
    const next = this.hkdf(material);
    this.chainingKey = next();
    this.mixHash(next());
    this.key = next().subarray(0, KEY_BYTES);
  }

  /** Of an empty payload, which is all that we send. */
  encryptAndHash(): Uint8Array {
    const sealed = Buffer.alloc(TAG_BYTES);
    this.primitives.seal(this.key, FIRST_NONCE, this.hash, EMPTY, sealed);
    this.mixHash(sealed);
    return sealed;
  }

  /** Throws for a forgery. A payload is checked and then dropped. */
  decryptAndHash(sealed: Uint8Array): void {
    this.primitives.open(this.key, FIRST_NONCE, this.hash, sealed, Buffer.alloc(sealed.length - TAG_BYTES));
    this.mixHash(sealed);
  }

  split(): { fromInitiator: Uint8Array; fromResponder: Uint8Array } {
    const next = this.hkdf(EMPTY);
    return { fromInitiator: next().subarray(0, KEY_BYTES), fromResponder: next().subarray(0, KEY_BYTES) };
  }

  /** Section 4.3. Returns a function that gives the outputs in turn. */
  private hkdf(material: Uint8Array): () => Uint8Array {
    const key = this.hmac(this.chainingKey, material);
    let output: Uint8Array = EMPTY;
    let count = 0;
    return (): Uint8Array => {
      output = this.hmac(key, Buffer.concat([output, Uint8Array.of(++count)]));
      return output;
    };
  }

  /** RFC 2104, for a key that is shorter than a block. libsodium has no HMAC with BLAKE2b. */
  private hmac(key: Uint8Array, data: Uint8Array): Uint8Array {
    const hashWithPad = (pad: number, text: Uint8Array): Uint8Array => {
      const block = Buffer.alloc(HASH_BLOCK_BYTES + text.length, pad);
      for (let index = 0; index < key.length; index++) block[index] = (key[index] ?? 0) ^ pad;
      block.set(text, HASH_BLOCK_BYTES);
      return this.primitives.hash(block);
    };
    return hashWithPad(0x5c, hashWithPad(0x36, data));
  }
}
