import { hkdfSync } from "node:crypto";
import { describe } from "../view/diagnostics.js";

/** At least 32 bytes. In a list, the first signs and all verify. */
export type Secret = string | Uint8Array | readonly (string | Uint8Array)[];

const LEAST_BYTES = 32;

export const HOW_TO_MAKE_A_SECRET = `node -p "require('crypto').randomBytes(32).toString('base64url')"`;

export function toKeys(secret: Secret): Uint8Array[] {
  const secrets: readonly unknown[] = Array.isArray(secret) ? secret : [secret];
  if (secrets.length === 0) throw new TypeError("The list of secrets is empty. It needs at least one.");
  return secrets.map((one) => {
    if (typeof one !== "string" && !(one instanceof Uint8Array)) {
      throw new TypeError(`A secret is ${describe(one)}. Pass a string or a Uint8Array.`);
    }
    const key = typeof one === "string" ? new TextEncoder().encode(one) : one;
    if (key.length >= LEAST_BYTES) return key;
    throw new RangeError(
      `A secret has ${key.length} bytes, and needs at least ${LEAST_BYTES}. Make one with: ${HOW_TO_MAKE_A_SECRET}`,
    );
  });
}

/** One secret serves several purposes, each with a key of its own. */
export function deriveKey(secret: Uint8Array, purpose: string): Uint8Array {
  return new Uint8Array(hkdfSync("sha256", secret, "", `rxxxt ${purpose}`, 32));
}

const WRONG_KEY_CODES: readonly unknown[] = [
  "ERR_JWS_SIGNATURE_VERIFICATION_FAILED",
  "ERR_JWE_DECRYPTION_FAILED",
];

/** Tries the keys in turn, while the only thing wrong is the key. */
export async function withAnyKey<Result>(
  keys: readonly Uint8Array[],
  open: (key: Uint8Array) => Promise<Result>,
): Promise<Result> {
  for (const key of keys.slice(0, -1)) {
    try {
      return await open(key);
    } catch (error) {
      if (!WRONG_KEY_CODES.includes((error as { code?: unknown }).code)) throw error;
    }
  }
  return open(keys[keys.length - 1]);
}

/** The secrets of built-in resolvers, which an app that has none of its own may use too. */
export const resolverSecrets = new WeakMap<object, Secret>();
