import { untracked } from "../state/tracking.js";
import { isThenable } from "../util/async.js";
import { Journal } from "./journal.js";
import type { ContainerMeta } from "./metadata.js";
import { affectsKey, type Change, formatPath, type KeyPath } from "./paths.js";

export interface PathListener {
  /** The listener's position in subscription order. */
  readonly number: number;
  readonly call: () => unknown;
  isActive: boolean;
}

class ListenerTrie {
  readonly listeners = new Set<PathListener>();
  readonly branches = new Map<string, ListenerTrie>();

  collect(found: Set<PathListener>): void {
    for (const listener of this.listeners) found.add(listener);
    for (const branch of this.branches.values()) branch.collect(found);
  }

  add(listener: PathListener, [key, ...rest]: readonly string[]): void {
    if (key === undefined) this.listeners.add(listener);
    else {
      const branch = this.branches.get(key) ?? new ListenerTrie();
      this.branches.set(key, branch);
      branch.add(listener, rest);
    }
  }

  remove(listener: PathListener, [key, ...rest]: readonly string[]): void {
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

/** A trie of listeners by path, so that a change visits only the listeners that it affects. */
export class Listeners {
  readonly #root = new ListenerTrie();
  #count = 0;

  get isEmpty(): boolean {
    return this.#root.isEmpty;
  }

  add(paths: readonly KeyPath[], call: () => unknown): () => void {
    const listener: PathListener = { number: this.#count++, call, isActive: true };
    for (const path of paths) this.#root.add(listener, path.map(String));
    return () => {
      listener.isActive = false;
      for (const path of paths) this.#root.remove(listener, path.map(String));
    };
  }

  /** Returns each affected listener once, in subscription order. */
  affectedBy(changes: readonly Change[]): PathListener[] {
    const found = new Set<PathListener>();
    const passed = new Set<ListenerTrie>();
    for (const change of changes) {
      let branch: ListenerTrie | undefined = this.#root;
      for (let depth = 0; branch; depth++) {
        if (!passed.has(branch)) for (const listener of branch.listeners) found.add(listener);
        passed.add(branch);
        if (depth === change.path.length) break;
        branch = branch.branches.get(String(change.path[depth]));
      }
      for (const [key, below] of branch?.branches ?? []) if (affectsKey(change, key)) below.collect(found);
    }
    return [...found].sort((one, other) => one.number - other.number);
  }
}

/** A listener that writes causes another round. This many rounds in a row count as an infinite loop. */
const MAX_ROUNDS = 100;

/** Delivers the journal's changes to renders and listeners. */
export class Notifier {
  journal: Journal;
  readonly listeners = new Listeners();
  /** The changes that are being delivered now. */
  delivering: readonly Change[] = [];
  #isNotifying = false;
  #wasHeld: boolean;

  constructor(
    readonly root: ContainerMeta,
    readonly label: string,
    readonly report: (error: unknown) => void,
    public isReady: boolean,
  ) {
    this.journal = new Journal(root);
    this.#wasHeld = !isReady;
  }

  /** Writes made by listeners are delivered in the next round, as long as `mayGoOn` returns true. */
  notify(canContinue: () => boolean): void {
    if (this.#isNotifying || !this.isReady) return;
    this.#isNotifying = true;
    try {
      for (let round = 0; !this.journal.isEmpty && canContinue(); round++)
        this.#runRound(round === MAX_ROUNDS);
      this.#wasHeld = false;
    } finally {
      this.#isNotifying = false;
      this.delivering = [];
    }
  }

  #runRound(isTooMany: boolean): void {
    const { journal } = this;
    this.journal = new Journal(this.root);
    journal.notifyRenders(this.#wasHeld);
    if (this.listeners.isEmpty) return;
    this.delivering = journal.changes();
    const affected = this.listeners.affectedBy(this.delivering);
    if (isTooMany && affected.length > 0) {
      const paths = this.delivering.slice(0, 5).map(({ path }) => `"${formatPath(path)}"`);
      throw new Error(
        `${this.label} has a cycle of listeners: they changed ${paths.join(", ")} after ${MAX_ROUNDS} ` +
          "rounds in a row. Let a listener write only under a condition that then stops holding.",
      );
    }
    untracked(() => {
      for (const listener of affected) if (listener.isActive) this.call(listener.call);
    });
  }

  /** Reports a listener's error, so that it stops neither the other listeners nor the writer. */
  call(listener: () => unknown): void {
    try {
      const result = listener();
      if (isThenable(result)) result.then(undefined, this.report);
    } catch (error) {
      this.report(error);
    }
  }
}
