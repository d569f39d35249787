import type { Instance } from "../component/instance.js";
import type { FormReader } from "./form-reader.js";

/** What a render has found, and could not change in the state. */
export interface Leftovers {
  /** The keys of the changes whose rows have gone. */
  orphans: string[];
  hasOtherRecord: boolean;
}

/** Tells the user when a form drops what they have entered, because its row or its record has gone. */
export class LostEdits {
  #isLost = false;
  #leftovers: Leftovers | undefined;
  /** The rows are searched once in a flush, and not by each of their components. */
  #searched: string | undefined;

  constructor(
    readonly instance: Instance,
    readonly clear: (leftovers: Leftovers) => void,
  ) {}

  /** The report waits for the patch, since a `reset` may still follow. */
  report(): void {
    this.#isLost = true;
    this.#afterPatch();
  }

  /** The app has discarded the draft on purpose. */
  withdraw(): void {
    this.#isLost = false;
  }

  noteOtherRecord(): void {
    this.#afterPatch().hasOtherRecord = true;
  }

  /** A row that goes while one of the page's own handlers runs was removed by this user, who need not be told. */
  findOrphans(
    reader: FormReader,
    isSaved: boolean,
    isOwn: boolean = this.instance.tree.isAnsweringEvent,
  ): void {
    const moment = `${this.instance.tree.commits} ${isOwn}`;
    if (moment === this.#searched) return;
    this.#searched = moment;
    const orphans = [...reader.index.changes.keys()].filter((key) => !reader.byKey(key));
    if (orphans.length === 0) return;
    this.#afterPatch().orphans.push(...orphans);
    if (!isOwn && !isSaved) this.report();
  }

  #afterPatch(): Leftovers {
    if (this.#leftovers) return this.#leftovers;
    const leftovers: Leftovers = { orphans: [], hasOtherRecord: false };
    const { host } = this.instance.tree;
    this.#leftovers = leftovers;
    host.afterPatch(() => {
      if (!this.instance.isUnmounted) this.clear(leftovers);
      if (this.#isLost) host.reportLostEdit();
      this.#isLost = false;
      this.#leftovers = undefined;
    });
    return leftovers;
  }
}
