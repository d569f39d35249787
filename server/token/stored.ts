import { randomBytes } from "node:crypto";
import { toError } from "../util/errors.js";
import { ANY, checkOptions, type Rule, withMethods } from "../util/options.js";
import { TemporaryFailure } from "../util/retry.js";
import type { EncodedState, NewTokenInfo, StateResolver, TokenInfo } from "./resolver.js";

/** Keeps the states of a `StoredStateResolver`, each under its token. */
export interface StateStorage {
  save(token: string, state: EncodedState, info: NewTokenInfo): void | Promise<void>;
  /**
   * Returns the state and acknowledges the token. Returns undefined for an unknown or expired token, or another
   * audience.
   */
  load(token: string, info: TokenInfo): EncodedState | undefined | Promise<EncodedState | undefined>;
  /** Removes this token's ancestors, and their other descendants. */
  acknowledge(token: string, info: TokenInfo): void | Promise<void>;
}

interface StoredStateOptions {
  /** Default: this process's memory. */
  storage?: StateStorage;
  /**
   * The size limit of the memory storage. Above it, the oldest states are evicted and their pages reload. Default:
   * 256 MiB.
   */
  maxBytes?: number;
}

const RULES: Record<keyof StoredStateOptions, Rule> = {
  storage: [
    withMethods("save", "load", "acknowledge")[0],
    "a storage such as redisStates(url) of rxxxt/redis",
  ],
  maxBytes: [(value: unknown) => typeof value === "number" && value > 0, "a positive number"],
};

const FORMAT_PREFIX = "s1_";
const TOKEN = /^s1_[\w-]{32}$/;

/**
 * Keeps the state on the server, and gives the page a reference to it. The user can neither read the state nor
 * replay it: a token is rejected once the page has acknowledged a later one.
 *
 * @example
 * ```tsx
 * import { App, StoredStateResolver } from "rxxxt";
 *
 * const stateResolver = new StoredStateResolver({ maxBytes: 64 * 2 ** 20 });
 * export const app = new App(() => <p>Hello</p>, { stateResolver });
 * ```
 */
export class StoredStateResolver implements StateResolver {
  readonly #storage: StateStorage;

  constructor(options: StoredStateOptions = {}) {
    // A subclass may have options of its own. `secret` is ignored, so that resolvers can be swapped.
    if (new.target === StoredStateResolver)
      checkOptions<StoredStateOptions & { secret?: unknown }>("StoredStateResolver", options, {
        ...RULES,
        secret: ANY,
      });
    const { storage, maxBytes } = options;
    if (storage && maxBytes !== undefined) {
      throw new TypeError(
        "maxBytes bounds the states in memory, and does nothing with a storage. Remove it.",
      );
    }
    this.#storage = storage ?? new MemoryStorage(maxBytes ?? 256 * 2 ** 20);
  }

  createToken(state: EncodedState, info: NewTokenInfo): string | Promise<string> {
    const token = FORMAT_PREFIX + randomBytes(24).toString("base64url");
    const saving = this.#storage.save(token, state, info);
    return saving ? saving.then(() => token) : token;
  }

  async resolve(token: string, info: TokenInfo): Promise<EncodedState> {
    let state: EncodedState | undefined;
    try {
      if (TOKEN.test(token)) state = await this.#storage.load(token, info);
    } catch (cause) {
      throw new TemporaryFailure(`The state could not be loaded: ${toError(cause).message}`, { cause });
    }
    if (!state) throw new Error("The token is unknown, has expired, or was followed by another.");
    return state;
  }

  acknowledge(token: string, info: TokenInfo): void | Promise<void> {
    return this.#storage.acknowledge(token, info);
  }
}

interface StoredState {
  state: EncodedState;
  audience: string;
  expiresAt: number;
  previous: string | undefined;
  /** A token usually has one successor. A page that presents it twice creates two, of which only one survives. */
  successors: string[];
  size: number;
}

const ENTRY_OVERHEAD = 256;

/** The default storage of a `StoredStateResolver`. */
class MemoryStorage {
  /** Oldest first. */
  readonly #entries = new Map<string, StoredState>();
  readonly #maxBytes: number;
  #size = 0;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  save(token: string, state: EncodedState, { audience, expiresAt, previous }: NewTokenInfo): void {
    const size = Object.entries(state).reduce(
      (sum, [key, text]) => sum + key.length + text.length,
      ENTRY_OVERHEAD,
    );
    for (const [oldToken, old] of this.#entries) {
      if (this.#size + size <= this.#maxBytes && !hasExpired(old)) break;
      this.#delete(oldToken);
    }
    this.#entries.set(token, { state, audience, expiresAt, previous, successors: [], size });
    if (previous !== undefined) this.#entries.get(previous)?.successors.push(token);
    this.#size += size;
  }

  load(token: string, { audience }: TokenInfo): EncodedState | undefined {
    const entry = this.#entries.get(token);
    if (!entry || entry.audience !== audience || hasExpired(entry)) return undefined;
    this.acknowledge(token);
    return entry.state;
  }

  acknowledge(token: string): void {
    const obsolete = [this.#entries.get(token)?.previous];
    for (const other of obsolete) {
      const entry = other === undefined || other === token ? undefined : this.#delete(other);
      if (entry) for (const next of [entry.previous, ...entry.successors]) obsolete.push(next);
    }
  }

  #delete(token: string): StoredState | undefined {
    const entry = this.#entries.get(token);
    this.#entries.delete(token);
    this.#size -= entry?.size ?? 0;
    return entry;
  }
}

const hasExpired = ({ expiresAt }: StoredState): boolean => expiresAt * 1000 <= Date.now();
