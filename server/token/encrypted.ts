import { CompactEncrypt, type JWTPayload, jwtDecrypt } from "jose";
import {
  type EncodedState,
  type NewTokenInfo,
  readClaims,
  type StateResolver,
  type TokenInfo,
  writeClaims,
} from "./resolver.js";
import { deriveKey, resolverSecrets, type Secret, toKeys, withAnyKey } from "./secrets.js";

/** For state that the page's user must not read. Each change sends the whole token. */
export class EncryptedStateResolver implements StateResolver {
  readonly #sealer: Sealer;

  constructor(options: { secret: Secret }) {
    this.#sealer = new Sealer(options?.secret, "state");
    resolverSecrets.set(this, options.secret);
  }

  createToken(state: EncodedState, info: NewTokenInfo): Promise<string> {
    return this.#sealer.seal(writeClaims(state, info));
  }

  async resolve(token: string, { audience }: TokenInfo): Promise<EncodedState> {
    return readClaims(await this.#sealer.open(token, audience));
  }
}

/** Encrypts claims as a JWE that only a holder of the secret can read or make. */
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
