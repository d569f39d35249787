import { createCipheriv, createDecipheriv, randomBytes } from "node:crypto";
import { deriveKey, type Secret, toKeys } from "./secrets.js";

/** The browser itself sends these. Any other header may be a credential that a proxy has added. */
const PUBLIC_HEADERS = new Set(["accept", "accept-language", "user-agent"]);

const CIPHER = "aes-256-gcm";
const IV_BYTES = 12;
const TAG_BYTES = 16;

/** A header as the state holds it. It is null if the request had none. */
export type StoredHeader = string | null | { readonly sealed: string };

/** Encrypts the request headers that go into a token. It is synchronous, unlike `jose`, since renders read headers. */
export class HeaderSealer {
  readonly #keys: Uint8Array[];
  /** The values that are sealed with the first key, so that a render need not decrypt them again. */
  readonly #current = new WeakMap<object, string>();

  constructor(secret: Secret) {
    this.#keys = toKeys(secret).map((key) => deriveKey(key, "request headers"));
  }

  seal(name: string, value: string | null): StoredHeader {
    if (value === null || PUBLIC_HEADERS.has(name)) return value;
    const iv = randomBytes(IV_BYTES);
    const cipher = createCipheriv(CIPHER, this.#keys[0], iv).setAAD(Buffer.from(name));
    const encrypted = Buffer.concat([cipher.update(value), cipher.final()]);
    return { sealed: Buffer.concat([iv, cipher.getAuthTag(), encrypted]).toString("base64url") };
  }

  /**
   * Returns undefined if no key fits. `isCurrent` is false for a value that must be sealed again: one under an older
   * key, or one in plain text from an earlier release.
   */
  open(name: string, stored: StoredHeader): { value: string | null; isCurrent: boolean } | undefined {
    if (stored === null || typeof stored === "string")
      return { value: stored, isCurrent: stored === null || PUBLIC_HEADERS.has(name) };
    const known = this.#current.get(stored);
    if (known !== undefined) return { value: known, isCurrent: true };
    for (const [index, key] of this.#keys.entries()) {
      const value = decrypt(key, name, Buffer.from(stored.sealed, "base64url"));
      if (value === undefined) continue;
      if (index === 0) this.#current.set(stored, value);
      return { value, isCurrent: index === 0 };
    }
    return undefined;
  }
}

function decrypt(key: Uint8Array, name: string, bytes: Buffer): string | undefined {
  try {
    const decipher = createDecipheriv(CIPHER, key, bytes.subarray(0, IV_BYTES), { authTagLength: TAG_BYTES });
    decipher.setAAD(Buffer.from(name)).setAuthTag(bytes.subarray(IV_BYTES, IV_BYTES + TAG_BYTES));
    return Buffer.concat([
      decipher.update(bytes.subarray(IV_BYTES + TAG_BYTES)),
      decipher.final(),
    ]).toString();
  } catch {
    return undefined;
  }
}
