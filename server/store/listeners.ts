import { type Change, reaches } from "./changes.js";
import type { Path } from "./paths.js";

export interface Listener {
  /** Its rank in the order of subscription. */
  readonly number: number;
  readonly call: () => unknown;
  isActive: boolean;
}

class Branch {
  readonly listeners = new Set<Listener>();
  readonly branches = new Map<string, Branch>();

  collect(found: Set<Listener>): void {
    for (const listener of this.listeners) found.add(listener);
    for (const branch of this.branches.values()) branch.collect(found);
  }

  add(listener: Listener, [key, ...rest]: readonly string[]): void {
    if (key === undefined) this.listeners.add(listener);
    else {
      const branch = this.branches.get(key) ?? new Branch();
      this.branches.set(key, branch);
      branch.add(listener, rest);
    }
  }

  remove(listener: Listener, [key, ...rest]: readonly string[]): void {
    if (key === undefined) this.listeners.delete(listener);
    else {
      const branch = this.branches.get(key);
      branch?.remove(listener, rest);
      if (branch?.isEmpty) this.branches.delete(key);
    }
  }

  get isEmpty(): boolean {
    return this.listeners.size === 0 && this.branches.size === 0;
  }
}

/** A store's listeners, filed by path, so that a change finds its own without meeting the others. */
export class Listeners {
  readonly #root = new Branch();
  #count = 0;

  get isEmpty(): boolean {
    return this.#root.isEmpty;
  }

  add(paths: readonly Path[], call: () => unknown): () => void {
    const listener: Listener = { number: this.#count++, call, isActive: true };
    for (const path of paths) this.#root.add(listener, path.map(String));
    return () => {
      listener.isActive = false;
      for (const path of paths) this.#root.remove(listener, path.map(String));
    };
  }

  /** Each once, in the order of subscription. */
  concernedBy(changes: readonly Change[]): Listener[] {
    const found = new Set<Listener>();
    const passed = new Set<Branch>();
    for (const change of changes) {
      let branch: Branch | undefined = this.#root;
      for (let depth = 0; branch; depth++) {
        if (!passed.has(branch)) for (const listener of branch.listeners) found.add(listener);
        passed.add(branch);
        if (depth === change.path.length) break;
        branch = branch.branches.get(String(change.path[depth]));
      }
      for (const [key, below] of branch?.branches ?? []) if (reaches(change, key)) below.collect(found);
    }
    return [...found].sort((one, other) => one.number - other.number);
  }
}
