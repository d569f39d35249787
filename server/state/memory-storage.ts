import type { EncodedState, NewTokenInfo, TokenInfo } from "./resolver.js";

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
