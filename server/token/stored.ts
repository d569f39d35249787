import { randomBytes } from "node:crypto";
import type { EncodedState, NewTokenInfo, StateResolver, TokenInfo } from "./resolver.js";

/** Keeps the states of a `StoredStateResolver`, each under its token. */
export interface StateStorage {
  save(token: string, state: EncodedState, info: NewTokenInfo): void | Promise<void>;
  /** Also acknowledges the token. Nothing if it is unknown to this audience, or has expired. */
  load(token: string, info: TokenInfo): EncodedState | undefined | Promise<EncodedState | undefined>;
  /** Removes the tokens that came before this one, and the others that came from those. */
  acknowledge(token: string, info: TokenInfo): void | Promise<void>;
}

interface StoredStateOptions {
  /** Default: this process's memory. */
  storage?: StateStorage;
  /** For memory. Past it (256 MiB), the states that were written longest ago go, and their pages reload. */
  maxBytes?: number;
}

const FORMAT_PREFIX = "s1_";
const TOKEN = /^s1_[\w-]{32}$/;

/**
 * Keeps the state on the server, and gives the page a reference. For state that its user must
 * neither read nor turn back: a token is refused once the page is known to hold a later one.
 */
export class StoredStateResolver implements StateResolver {
  readonly #storage: StateStorage;

  constructor({ storage, maxBytes }: StoredStateOptions = {}) {
    if (storage !== undefined && typeof storage?.save !== "function") {
      throw new TypeError("StoredStateResolver needs a storage such as redisStates(url) of rxxxt/redis.");
    }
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
    const state = TOKEN.test(token) && (await this.#storage.load(token, info));
    if (!state) throw new Error("The token is unknown, has expired, or was followed by another.");
    return state;
  }

  acknowledge(token: string, info: TokenInfo): void | Promise<void> {
    return this.#storage.acknowledge(token, info);
  }
}

interface Entry {
  state: EncodedState;
  audience: string;
  expiresAt: number;
  previous: string | undefined;
  /** Usually one. A page that presents a token twice makes two, and only one of them can go on. */
  successors: string[];
  size: number;
}

const ENTRY_OVERHEAD = 256;

/** Where a `StoredStateResolver` keeps states by default. */
export class MemoryStorage {
  /** Oldest first. */
  readonly #entries = new Map<string, Entry>();
  readonly #maxBytes: number;
  #size = 0;

  constructor(maxBytes: number) {
    if (!(maxBytes > 0)) throw new RangeError(`maxBytes is ${maxBytes}, and must be a positive number.`);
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

  #delete(token: string): Entry | undefined {
    const entry = this.#entries.get(token);
    this.#entries.delete(token);
    this.#size -= entry?.size ?? 0;
    return entry;
  }
}

const hasExpired = ({ expiresAt }: Entry): boolean => expiresAt * 1000 <= Date.now();
