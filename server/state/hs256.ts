import { createHash, type Hash, hash } from "node:crypto";

const BLOCK_BYTES = 64;
const DIGEST_BYTES = 32;
const SHORT_MESSAGE = 4096;

/**
 * HMAC with SHA-256 (RFC 2104), of ASCII text. Node's own `Hmac` cannot be copied halfway, which a long token
 * with an unchanged start needs, and making one costs more than hashing a short token.
 */
export class Hs256 {
  /** The key with the inner pad, then room for a short message. */
  readonly #inner = Buffer.alloc(BLOCK_BYTES + SHORT_MESSAGE);
  /** The key with the outer pad, then the inner digest. */
  readonly #outer = Buffer.alloc(BLOCK_BYTES + DIGEST_BYTES);

  constructor(secret: Uint8Array) {
    const key = secret.length > BLOCK_BYTES ? createHash("sha256").update(secret).digest() : secret;
    for (let index = 0; index < BLOCK_BYTES; index++) {
      this.#inner[index] = (key[index] ?? 0) ^ 0x36;
      this.#outer[index] = (key[index] ?? 0) ^ 0x5c;
    }
  }

  /** Takes in the start of a message, for `sign` to go on from any number of times. */
  begin(start = ""): Hash {
    return createHash("sha256").update(this.#inner.subarray(0, BLOCK_BYTES)).update(start, "latin1");
  }

  /** In base64url. */
  sign(message: string, begun?: Hash): string {
    const digest =
      begun || message.length > SHORT_MESSAGE
        ? (begun?.copy() ?? this.begin()).update(message, "latin1").digest("binary")
        : hash(
            "sha256",
            this.#inner.subarray(0, BLOCK_BYTES + this.#inner.write(message, BLOCK_BYTES, "latin1")),
            "binary",
          );
    this.#outer.write(digest, BLOCK_BYTES, "latin1");
    return hash("sha256", this.#outer, "base64url");
  }
}
