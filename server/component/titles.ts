import type { Instance } from "./instance.js";

/** The page's title is the latest that a living component has set. */
export class Titles {
  /** Oldest first. */
  #byOwner: Map<Instance, string> | undefined;

  set(owner: Instance, title: string): void {
    this.#byOwner ??= new Map();
    // A layout that repeats its title with each render must not take it back from the page inside.
    if (this.#byOwner.get(owner) === title) return;
    this.#byOwner.delete(owner);
    this.#byOwner.set(owner, title);
    owner.tree.host.requestFlush();
  }

  get current(): string | undefined {
    if (!this.#byOwner) return undefined;
    let current: string | undefined;
    for (const [owner, title] of this.#byOwner) {
      if (owner.isGone) this.#byOwner.delete(owner);
      else current = title;
    }
    return current;
  }
}
