import { randomBytes } from "node:crypto";
import type { EncodedState, NewTokenInfo, StateResolver, TokenInfo } from "./resolver.js";

interface Entry {
  state: EncodedState;
  audience: string;
  expiresAt: number;
  previous: string | undefined;
  /** Usually one. A page that presents a token twice makes two, and only one of them can go on. */
  successors: string[];
  size: number;
}

const FORMAT_PREFIX = "s1_";
const ENTRY_OVERHEAD = 256;

/**
 * Keeps the state in this process's memory, and gives the page a reference. For state that its user must
 * neither read nor turn back: a token is refused once the page is known to hold a later one.
 */
export class StoredStateResolver implements StateResolver {
  /** Oldest first. */
  readonly #entries = new Map<string, Entry>();
  readonly #maxBytes: number;
  #size = 0;

  /** Past `maxBytes` (256 MiB), the states that were written longest ago go, and their pages reload. */
  constructor({ maxBytes = 256 * 2 ** 20 }: { maxBytes?: number } = {}) {
    if (!(maxBytes > 0)) throw new RangeError(`maxBytes is ${maxBytes}, and must be a positive number.`);
    this.#maxBytes = maxBytes;
  }

  createToken(
    state: EncodedState,
    { audience, expiresAt, previous }: NewTokenInfo,
  ): string | Promise<string> {
    const token = FORMAT_PREFIX + randomBytes(24).toString("base64url");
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
    return token;
  }

  async resolve(token: string, info: TokenInfo): Promise<EncodedState> {
    const entry = this.#entries.get(token);
    if (!entry || entry.audience !== info.audience || hasExpired(entry)) {
      throw new Error("The token is unknown, has expired, or was followed by another.");
    }
    await this.acknowledge(token, info);
    return entry.state;
  }

  acknowledge(token: string, _info: TokenInfo): void | Promise<void> {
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
