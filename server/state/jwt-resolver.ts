import { createHmac, createSecretKey, type KeyObject } from "node:crypto";
import { jwtVerify } from "jose";
import { readClaims, writeClaims } from "./claims.js";
import type { EncodedState, NewTokenInfo, StateResolver, TokenInfo } from "./resolver.js";
import { resolverSecrets, type Secret, toKeys, withAnyKey } from "./secrets.js";

const HEADER = Buffer.from('{"alg":"HS256","typ":"JWT"}').toString("base64url");

/** Signs the state into a JWT. The page's user can read it and can present an older one, but cannot alter it. */
export class JWTStateResolver implements StateResolver {
  readonly #keys: Uint8Array[];
  readonly #signingKey: KeyObject;

  constructor(options: { secret: Secret }) {
    this.#keys = toKeys(options?.secret);
    this.#signingKey = createSecretKey(this.#keys[0]);
    resolverSecrets.set(this, this.#keys);
  }

  // This runs for every event, and node:crypto signs several times faster than jose's WebCrypto.
  createToken(state: EncodedState, info: NewTokenInfo): string {
    const signed = `${HEADER}.${Buffer.from(writeClaims(state, info)).toString("base64url")}`;
    return `${signed}.${createHmac("sha256", this.#signingKey).update(signed, "latin1").digest("base64url")}`;
  }

  async resolve(token: string, { audience }: TokenInfo): Promise<EncodedState> {
    const options = { algorithms: ["HS256"], audience, requiredClaims: ["exp"] };
    const { payload } = await withAnyKey(this.#keys, (key) => jwtVerify(token, key, options));
    return readClaims(payload);
  }
}
