const MOST_PAGES = 10_000;

/** When a kept-alive connection breaks before the reply, a browser posts again without asking the page. */
export class RecentPosts {
  /** Each runtime's last serial, least recent first. */
  readonly #serials = new Map<string, number>();

  isRepeat({ claim, serial }: { claim?: string; serial?: number }): boolean {
    if (claim === undefined || serial === undefined) return false;
    if (serial <= (this.#serials.get(claim) ?? -1)) return true;
    this.#serials.delete(claim);
    this.#serials.set(claim, serial);
    if (this.#serials.size > MOST_PAGES) this.#serials.delete(this.#serials.keys().next().value as string);
    return false;
  }
}
