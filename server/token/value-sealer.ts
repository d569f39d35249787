import { createCipheriv, createDecipheriv, createHash, createHmac } from "node:crypto";
import { deriveKey, type Secret, toKeys } from "./secrets.js";

const CIPHER = "aes-256-gcm";
const IV_BYTES = 12;
const TAG_BYTES = 16;

/** Hides single values inside a readable token. It is synchronous, because renders read these values. */
export class ValueSealer {
  readonly #keys: Uint8Array[];
  readonly #ivKey: Uint8Array;
  readonly #salt: Uint8Array;

  constructor(secret: Secret) {
    const keys = toKeys(secret);
    this.#keys = keys.map((key) => deriveKey(key, "sealed values"));
    this.#ivKey = deriveKey(keys[0], "sealed values' IVs");
    this.#salt = deriveKey(keys[0], "value fingerprints");
  }

  /** The IV is derived from the text, so that equal states give equal tokens. */
  seal(text: string): string {
    const iv = createHmac("sha256", this.#ivKey).update(text).digest().subarray(0, IV_BYTES);
    const cipher = createCipheriv(CIPHER, this.#keys[0], iv);
    const content = [cipher.update(text), cipher.final()];
    return Buffer.concat([iv, cipher.getAuthTag(), ...content]).toString("base64url");
  }

  open(sealed: string): string {
    const bytes = Buffer.from(sealed, "base64url");
    for (const key of this.#keys) {
      const decipher = createDecipheriv(CIPHER, key, bytes.subarray(0, IV_BYTES));
      decipher.setAuthTag(bytes.subarray(IV_BYTES, IV_BYTES + TAG_BYTES));
      const content = decipher.update(bytes.subarray(IV_BYTES + TAG_BYTES));
      try {
        return Buffer.concat([content, decipher.final()]).toString();
      } catch {
        // An older key of the rotation list may fit.
      }
    }
    throw new Error("A value in the token was encrypted with a secret that the app no longer has.");
  }

  /** Encrypts with the current secret, so that a page that stays open outlives a rotation. */
  reseal(sealed: string): string {
    return this.#keys.length > 1 ? this.seal(this.open(sealed)) : sealed;
  }

  /** Returns a short hash, against which nobody without the secret can test a guess. */
  fingerprint(text: string): string {
    return createHash("sha256").update(this.#salt).update(text).digest("base64url").slice(0, 6);
  }
}
