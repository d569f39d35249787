import { CompactEncrypt, type JWTPayload, jwtDecrypt } from "jose";
import { ANY, checkOptions } from "../util/options.js";
import {
  type EncodedState,
  type NewTokenInfo,
  readClaims,
  type StateResolver,
  type TokenInfo,
  writeClaims,
} from "./resolver.js";
import { deriveKey, resolverSecrets, type Secret, toKeys, withAnyKey } from "./secrets.js";

/**
 * Encrypts the state, so that the page's user cannot read it. Each change sends the whole token.
 *
 * @example
 * ```tsx
 * import { App, EncryptedStateResolver } from "rxxxt";
 *
 * const stateResolver = new EncryptedStateResolver({ secret: process.env.JWT_SECRET ?? "" });
 * export const app = new App(() => <p>Hello</p>, { stateResolver });
 * ```
 */
export class EncryptedStateResolver implements StateResolver {
  readonly #sealer: Sealer;

  constructor(options: { secret: Secret }) {
    // A subclass may have options of its own.
    if (new.target === EncryptedStateResolver)
      checkOptions("EncryptedStateResolver", options, { secret: ANY });
    this.#sealer = new Sealer(options.secret, "state");
    resolverSecrets.set(this, options.secret);
  }

  createToken(state: EncodedState, info: NewTokenInfo): Promise<string> {
    return this.#sealer.seal(writeClaims(state, info));
  }

  async resolve(token: string, { audience }: TokenInfo): Promise<EncodedState> {
    return readClaims(await this.#sealer.open(token, audience));
  }
}

/** Encrypts claims as a JWE that only a holder of the secret can read or create. */
export class Sealer {
  readonly #keys: Uint8Array[];

  constructor(secret: Secret, purpose: string) {
    this.#keys = toKeys(secret).map((key) => deriveKey(key, purpose));
  }

  /** `claims` is JSON text that holds `aud` and `exp`. */
  seal(claims: string): Promise<string> {
    return new CompactEncrypt(new TextEncoder().encode(claims))
      .setProtectedHeader({ alg: "dir", enc: "A256GCM" })
      .encrypt(this.#keys[0]);
  }

  async open(sealed: string, audience: string): Promise<JWTPayload> {
    const options = {
      keyManagementAlgorithms: ["dir"],
      contentEncryptionAlgorithms: ["A256GCM"],
      audience,
      requiredClaims: ["exp"],
    };
    const { payload } = await withAnyKey(this.#keys, (key) => jwtDecrypt(sealed, key, options));
    return payload;
  }
}
