import { untracked } from "../state/tracking.js";
import { isThenable } from "../util/async.js";
import type { Change } from "./changes.js";
import { Journal } from "./journal.js";
import { Listeners } from "./listeners.js";
import { formatPath } from "./paths.js";
import type { Place } from "./place.js";

/** Listeners that write cause further notices. After this many in a row, they are taken to loop. */
const MAX_ROUNDS = 100;

/** Tells renders and listeners what the journal holds. */
export class Notifier {
  journal: Journal;
  readonly listeners = new Listeners();
  /** What the running listeners are being told of. */
  delivering: readonly Change[] = [];
  #isNotifying = false;
  #wasHeld: boolean;

  constructor(
    readonly root: Place,
    readonly label: string,
    readonly report: (error: unknown) => void,
    public isReady: boolean,
  ) {
    this.journal = new Journal(root);
    this.#wasHeld = !isReady;
  }

  /** What listeners write is told in a further round, once all have heard of this one, if `mayGoOn` says so. */
  notify(mayGoOn: () => boolean): void {
    if (this.#isNotifying || !this.isReady) return;
    this.#isNotifying = true;
    try {
      for (let round = 0; !this.journal.isEmpty && mayGoOn(); round++) this.#runRound(round === MAX_ROUNDS);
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
    const concerned = this.listeners.concernedBy(this.delivering);
    if (isTooMany && concerned.length > 0) {
      const paths = this.delivering.slice(0, 5).map(({ path }) => `"${formatPath(path)}"`);
      throw new Error(
        `${this.label} has a cycle of listeners: they changed ${paths.join(", ")} after ${MAX_ROUNDS} ` +
          "rounds in a row. Let a listener write only under a condition that then stops holding.",
      );
    }
    untracked(() => {
      for (const listener of concerned) if (listener.isActive) this.call(listener.call);
    });
  }

  /** One listener that fails stops no other, and not the writer. */
  call(listener: () => unknown): void {
    try {
      const result = listener();
      if (isThenable(result)) result.then(undefined, this.report);
    } catch (error) {
      this.report(error);
    }
  }
}
