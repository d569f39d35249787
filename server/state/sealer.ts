import { CompactEncrypt, type JWTPayload, jwtDecrypt } from "jose";
import { deriveKey, type Secret, toKeys, withAnyKey } from "./secrets.js";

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
