import { jwtVerify } from "jose";
import { readClaims } from "./claims.js";
import { Hs256 } from "./hs256.js";
import type { EncodedState, NewTokenInfo, StateResolver, TokenInfo } from "./resolver.js";
import { resolverSecrets, type Secret, toKeys, withAnyKey } from "./secrets.js";
import { SignedToken } from "./signed-token.js";

/** Signs the state into a JWT. The page's user can read it and can present an older one, but cannot alter it. */
export class JWTStateResolver implements StateResolver {
  readonly #keys: Uint8Array[];
  readonly #signer: Hs256;

  constructor(options: { secret: Secret }) {
    this.#keys = toKeys(options?.secret);
    this.#signer = new Hs256(this.#keys[0]);
    resolverSecrets.set(this, this.#keys);
  }

  /** @internal What a session may sign with itself, unless the resolver makes its tokens in another way. */
  static signerOf(resolver: StateResolver): Hs256 | undefined {
    return #signer in resolver && resolver.createToken === createToken ? resolver.#signer : undefined;
  }

  createToken(state: EncodedState, info: NewTokenInfo): string {
    const members = Object.entries(state).map(([key, text]) => ({ quotedKey: JSON.stringify(key), text }));
    return new SignedToken(this.#signer, members, info).toString();
  }

  async resolve(token: string, { audience }: TokenInfo): Promise<EncodedState> {
    const options = { algorithms: ["HS256"], audience, requiredClaims: ["exp"] };
    const { payload } = await withAnyKey(this.#keys, (key) => jwtVerify(token, key, options));
    return readClaims(payload);
  }
}

const { createToken } = JWTStateResolver.prototype;
