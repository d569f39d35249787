/** A map whose entries go when their time is over, or when it is full, oldest first. It needs no timer. */
export class ExpiringMap<Value> {
  /** In the order of setting. */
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
