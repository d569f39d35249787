import { readClaims, writeClaims } from "./claims.js";
import type { EncodedState, NewTokenInfo, StateResolver, TokenInfo } from "./resolver.js";
import { Sealer } from "./sealer.js";
import { resolverSecrets, type Secret } from "./secrets.js";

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
