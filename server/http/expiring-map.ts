/** A bounded map with a time to live for each entry. It evicts the oldest entry first, and needs no timer. */
export class ExpiringMap<Value> {
  /** The entries are in the order of their last write. */
  readonly #entries = new Map<string, { value: Value; expiresAt: number }>();

  constructor(readonly maxEntries: number) {}

  get(key: string): Value | undefined {
    const entry = this.#entries.get(key);
    return entry && entry.expiresAt > Date.now() ? entry.value : undefined;
  }

  set(key: string, value: Value, seconds: number): void {
    const now = Date.now();
    this.#entries.delete(key);
    for (const [oldKey, { expiresAt }] of this.#entries) {
      if (expiresAt > now && this.#entries.size < this.maxEntries) break;
      this.#entries.delete(oldKey);
    }
    this.#entries.set(key, { value, expiresAt: now + seconds * 1000 });
  }

  delete(key: string): void {
    this.#entries.delete(key);
  }
}
