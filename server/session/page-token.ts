import type { Keep, TokenChange } from "../../shared/protocol.js";
import { type PageState, REQUEST_PREFIX } from "../state/page-state.js";
import { tokenChange } from "../token/delta.js";
import { JWTStateResolver, SignedToken, type StateEntry } from "../token/jwt.js";
import { type EncodedState, FINGERPRINTS_KEY, type NewTokenInfo } from "../token/resolver.js";
import { retryFor, TemporaryFailure } from "../util/retry.js";
import type { Environment } from "./environment.js";

// These are keys of the state and not JWT claims, so that they work with every resolver.
export const USER_KEY: string = `${REQUEST_PREFIX}user`;
export const VERSION_KEY: string = `${REQUEST_PREFIX}version`;

/** A token is renewed after this part of its lifetime, even if the state is the same. */
export const RENEWAL_AGE = 1 / 4;

/** The page cannot continue from its token, and must reload. */
export class CannotResume extends Error {
  /** What the page may take across its reload. */
  readonly keep: Keep | undefined;

  constructor(message: string, options: { cause?: unknown; keep?: Keep } = {}) {
    super(message, options);
    this.keep = options.keep;
  }
}

/** Node gives these codes to a connection that failed. */
const NETWORK_CODE =
  /^(ECONN[A-Z]+|ETIMEDOUT|EPIPE|E(HOST|NET)(UNREACH|DOWN)|ENOTFOUND|EAI_AGAIN|UND_ERR_\w+)$/;

/** A resolver throws to refuse a token. Only its error can tell that it could not reach its storage. */
function isOutage(error: unknown, depth = 0): boolean {
  if (!(error instanceof Error) || depth > 4) return false;
  const { code, name, cause } = error as NodeJS.ErrnoException;
  return (
    error instanceof TemporaryFailure ||
    name === "TimeoutError" ||
    NETWORK_CODE.test(String(code)) ||
    isOutage(cause, depth + 1)
  );
}

export async function openToken(
  environment: Environment,
  token: string,
  user: string | undefined,
): Promise<EncodedState> {
  let opened: EncodedState;
  try {
    opened = await environment.resolver.resolve(token, { audience: environment.audience });
  } catch (cause) {
    if (isOutage(cause)) {
      environment.onError(cause, { source: "server" });
      throw new TemporaryFailure("The token's storage is unavailable.", { cause });
    }
    // A resolver's own words may name hosts and tables.
    const detail = environment.isDevelopment ? ` ${(cause as Error)?.message}` : "";
    throw new CannotResume(`The token was refused.${detail}`, { cause, keep: "text" });
  }
  const owner: string | undefined = opened[USER_KEY];
  if (owner !== undefined && owner !== JSON.stringify(user))
    throw new CannotResume("The token is another user's.");
  return opened;
}

/** Keeps the token that the page holds in step with its state. */
export class PageToken {
  #token: SignedToken | string | undefined;
  #version = -1;
  #user: string | undefined;
  #fingerprints = "";
  #expiresAt = 0;
  /** The state of the token that the page presented, until it has been compared with the rebuilt state. */
  #restored: EncodedState | undefined;

  constructor(
    readonly environment: Environment,
    readonly request: { readonly mayRetry: boolean },
    token: string | undefined,
    restored: EncodedState | undefined,
  ) {
    this.#token = token;
    this.#restored = restored;
  }

  /** The page's token, as of the last patch. */
  get value(): string | undefined {
    return this.#token?.toString();
  }

  get isOld(): boolean {
    return this.#expiresAt - Date.now() / 1000 < this.environment.limits.tokenSeconds * (1 - RENEWAL_AGE);
  }

  /** Lets go of large values while the page sleeps. Returns the function that takes them back. */
  dropTexts(texts: readonly string[]): (texts: readonly string[]) => void {
    return this.#token instanceof SignedToken ? this.#token.dropTexts(texts) : () => {};
  }

  /** Makes the next `update` issue a token. */
  renew(): void {
    this.#version = -1;
    this.#restored = undefined;
  }

  /** Reads the state synchronously. Returns the new token or its delta, or undefined if nothing changed. */
  update(
    state: PageState,
    user: string | undefined,
    fingerprints: string,
  ): Promise<string | TokenChange> | string | TokenChange | undefined {
    if (state.version === this.#version && user === this.#user && fingerprints === this.#fingerprints)
      return undefined;
    this.#fingerprints = fingerprints;
    this.#version = state.version;
    this.#user = user;
    const restored = this.#restored;
    this.#restored = undefined;
    if (restored && isSameState(restored, this.#encoded(state))) return undefined;

    const { resolver, audience, limits } = this.environment;
    // An expiry that moved with every event would add to every patch.
    if (this.isOld) this.#expiresAt = Math.ceil(Date.now() / 1000 + limits.tokenSeconds);
    const expiresAt = this.#expiresAt;
    const signer = JWTStateResolver.signerOf(resolver);
    if (signer) {
      const members: StateEntry[] = [...state.cells()];
      for (const [key, text] of this.#ownKeys()) members.push({ quotedKey: `"${key}"`, text });
      const previous = typeof this.#token === "object" ? this.#token : undefined;
      return this.#replace(new SignedToken(signer, members, { audience, expiresAt }, previous));
    }
    return this.#create(this.#encoded(state), { audience, expiresAt, previous: this.value });
  }

  /** The event has run already, so it is worth waiting for a storage that is away. */
  async #create(state: EncodedState, info: NewTokenInfo): Promise<string | TokenChange> {
    const { resolver, limits } = this.environment;
    const create = async (): Promise<string> => {
      try {
        return await resolver.createToken(state, info);
      } catch (cause) {
        throw new TemporaryFailure("The token could not be made.", { cause });
      }
    };
    try {
      return this.#replace(await retryFor(limits.retrySeconds, () => this.request.mayRetry, create));
    } catch (error) {
      throw error instanceof TemporaryFailure ? error.cause : error;
    }
  }

  #ownKeys(): [key: string, text: string][] {
    const keys: [string, string][] = [];
    if (this.#user !== undefined) keys.push([USER_KEY, JSON.stringify(this.#user)]);
    if (this.environment.version > 0) keys.push([VERSION_KEY, String(this.environment.version)]);
    if (this.#fingerprints) keys.push([FINGERPRINTS_KEY, `"${this.#fingerprints}"`]);
    return keys;
  }

  #encoded(state: PageState): EncodedState {
    return Object.assign(state.encoded(), Object.fromEntries(this.#ownKeys()));
  }

  #replace(token: SignedToken | string): string | TokenChange {
    if (typeof token !== "string" && !(token instanceof SignedToken))
      throw new TypeError("The state resolver's createToken() must return a string.");
    const old = this.#token;
    this.#token = token;
    if (old instanceof SignedToken && token instanceof SignedToken) return token.changeFrom(old);
    return old === undefined ? token.toString() : tokenChange(old.toString(), token.toString());
  }
}

function isSameState(one: EncodedState, other: EncodedState): boolean {
  const keys = Object.keys(one);
  return keys.length === Object.keys(other).length && keys.every((key) => one[key] === other[key]);
}
