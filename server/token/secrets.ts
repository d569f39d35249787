import { hkdfSync, randomBytes } from "node:crypto";
import { linkSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { describe, warn } from "../util/errors.js";

/** A secret has at least 32 bytes. In a list, the first one signs and all verify. */
export type Secret = string | Uint8Array | readonly (string | Uint8Array)[];

const MIN_BYTES = 32;

export const HOW_TO_MAKE_A_SECRET = `node -p "require('crypto').randomBytes(32).toString('base64url')"`;

export function toKeys(secret: Secret): Uint8Array[] {
  const secrets: readonly unknown[] = Array.isArray(secret) ? secret : [secret];
  if (secrets.length === 0) throw new TypeError("The list of secrets is empty. It needs at least one.");
  return secrets.map((one) => {
    if (typeof one !== "string" && !(one instanceof Uint8Array)) {
      throw new TypeError(`A secret is ${describe(one)}. Pass a string or a Uint8Array.`);
    }
    const key = typeof one === "string" ? new TextEncoder().encode(one) : one;
    if (key.length >= MIN_BYTES) return key;
    throw new RangeError(
      `A secret has ${key.length} bytes, and needs at least ${MIN_BYTES}. Make one with: ${HOW_TO_MAKE_A_SECRET}`,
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

/** Tries each key in turn, for key rotation. Any error other than a wrong key is thrown at once. */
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

/** An app without a secret of its own uses that of its built-in resolver. */
export const resolverSecrets = new WeakMap<object, Secret>();

/** Returns the secret for an app that was given none. */
export function defaultSecret(isDevelopment: boolean): Secret {
  if (process.env.JWT_SECRET) return process.env.JWT_SECRET;
  if (isDevelopment) return developmentSecret();
  throw new Error(
    'rxxxt needs a secret in production, to sign the state of its pages. Set JWT_SECRET, or pass "secret" to App. ' +
      `Make one with: ${HOW_TO_MAKE_A_SECRET}`,
  );
}

/** The development secret is kept in a file, so that open pages survive a restart. */
function developmentSecret(): string {
  const file = resolve("node_modules/.cache/rxxxt/secret");
  const fresh = randomBytes(32).toString("base64url");
  const kept = read(file);
  if (kept !== undefined && kept.length >= fresh.length) return kept;
  const temporary = `${file}.${process.pid}`;
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(temporary, fresh, { mode: 0o600 });
    if (kept !== undefined) rmSync(file, { force: true });
    // Linking is atomic, and fails if another process created the file first.
    try {
      linkSync(temporary, file);
    } finally {
      rmSync(temporary);
    }
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code !== "EEXIST")
      warn(`The development secret cannot be kept in ${file} (${code}), so a restart reloads open pages.`);
  }
  return read(file) || fresh;
}

function read(file: string): string | undefined {
  try {
    return readFileSync(file, "utf8").trim();
  } catch {
    return undefined;
  }
}
