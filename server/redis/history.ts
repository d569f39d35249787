import { decodeValue, encodeValue } from "../state/values.js";
import { arrangeKeys, type Container, isRecord } from "../store/data.js";
import { differences } from "../store/merge.js";
import { apply, type Operation, undoAll, type Write } from "../store/operations.js";
import type { Place } from "../store/place.js";
import { KEYS } from "../store/reads.js";
import type { Tree } from "../store/tree.js";
import { type Answer, type Entry, newHistory, type Position, type Snapshot } from "./log.js";
import { type Outbox, type OwnChange, textOf } from "./outbox.js";

/** The number of the change that adds the keys of the initial state that Redis lacks. */
export const DEFAULTS_NUMBER = 1;
/** Every start of a process is a new writer. One that has been silent for so many others has nothing in flight. */
const MAX_WRITERS = 1000;

const toWrites = (text: string): Write[] =>
  (decodeValue(text) as Operation[]).map((operation) => ({ operation, text: "", undo: undefined }));

/**
 * Keeps the tree at a position of the log, with this node's waiting writes on top. To put others' changes
 * under those, it undoes them and applies them again. Transactions show only once they are confirmed.
 */
export class History {
  position: Position = newHistory();
  /** Each writer's latest number at that position, the most recent writer last. */
  writers = new Map<string, number>();
  readonly #initialText: string;
  #hasLoaded = false;

  constructor(
    readonly tree: Tree,
    readonly outbox: Outbox,
    readonly writer: string,
  ) {
    this.#initialText = encodeValue(tree.root.data, tree.label);
  }

  snapshot(): Snapshot {
    const text = this.#beneathWaiting(() => encodeValue(this.tree.root.data, this.tree.label));
    return { position: this.position, text, writers: [...this.writers] };
  }

  /** Runs the transactions among the first waiting changes, each on what comes before it. */
  draft(changes: readonly OwnChange[]): void {
    if (changes.every(({ text }) => text !== "")) return;
    this.#beneathWaiting(() => {
      for (const change of changes) {
        // One that has run may have reached Redis unanswered, so it must be sent again as it is.
        if (change.text === "") this.#run(change);
        else this.#apply(change.writes);
      }
      undoAll(changes.flatMap(({ writes }) => writes));
    });
  }

  /** Returns this node's changes that are confirmed by it. */
  take({ snapshot, entries }: Answer): OwnChange[] {
    // Without a snapshot, Redis has this node's own beginning.
    this.#hasLoaded ||= !snapshot;
    if (!snapshot && entries.length === 0) return [];
    const isShownAlready = ({ writer, number }: Entry, index: number): boolean => {
      const own = this.outbox.waiting[index];
      return writer === this.writer && number === own?.number && !own.transaction;
    };
    if (snapshot || !entries.every(isShownAlready)) return this.#rebase(snapshot, entries);
    return this.#advance(entries);
  }

  #rebase(snapshot: Snapshot | undefined, entries: readonly Entry[]): OwnChange[] {
    // Whatever is damaged throws here, before anything has changed.
    const state = snapshot && (decodeValue(snapshot.text) as Container);
    const own = new Map(this.outbox.waiting.map((change) => [change.number, change]));
    const writes = entries.map(({ writer, number, text }) => {
      // This node's own objects, which its program may hold.
      const change = writer === this.writer ? own.get(number) : undefined;
      return change?.text === text ? change.writes : toWrites(text);
    });
    return this.#beneathWaiting(() => {
      const isNewHistory = snapshot !== undefined && snapshot.position.founded !== this.position.founded;
      // Until the first load, the tree holds the initial objects themselves, and so may the program.
      const initial = this.#hasLoaded ? undefined : { ...this.tree.root.data };
      if (snapshot && state) this.#load(snapshot, state);
      for (const { operation } of writes.flat()) apply(this.tree.root, operation, this.tree.notifier, true);
      const confirmed = this.#advance(entries);
      if (snapshot) this.#repeatLost();
      if (isNewHistory) this.#addDefaults(initial ?? (decodeValue(this.#initialText) as Container));
      return confirmed;
    });
  }

  #advance(entries: readonly Entry[]): OwnChange[] {
    for (const { writer, number } of entries) {
      this.writers.delete(writer);
      this.writers.set(writer, number);
    }
    for (const writer of this.writers.keys()) {
      if (this.writers.size <= MAX_WRITERS) break;
      if (writer !== this.writer) this.writers.delete(writer);
    }
    const { founded, count, digest } = this.position;
    this.position = { founded, count: count + entries.length, digest: entries.at(-1)?.digest ?? digest };
    this.#hasLoaded = true;
    const confirmed = this.outbox.confirm(this.writers.get(this.writer) ?? 0);
    for (const change of this.outbox.waiting) if (change.transaction) forgetRun(change);
    return confirmed;
  }

  #load({ position, writers }: Snapshot, state: Container): void {
    const { root, notifier } = this.tree;
    for (const operation of [...differences(root.data, state)]) apply(root, operation, notifier, true);
    arrangeLike(root, state);
    this.position = position;
    this.writers = new Map(writers);
  }

  #repeatLost(): void {
    const lost = this.outbox.takeLost(this.writers.get(this.writer) ?? 0);
    for (const change of lost) {
      if (change.transaction) forgetRun(change);
      else change.writes = toWrites(change.text);
    }
    this.outbox.addFirst(lost);
  }

  /** So that a deploy can add a key to the initial state. */
  #addDefaults(initial: Container): void {
    if (this.writers.has(this.writer) || this.outbox.waiting[0]?.number === DEFAULTS_NUMBER) return;
    const { root, label } = this.tree;
    const writes = Object.entries(initial)
      .filter(([key]) => !Object.hasOwn(root.data, key))
      .map(([key, value]): Operation => ["default", [], key, value])
      .map((operation) => ({ operation, text: encodeValue(operation, label), undo: undefined }));
    if (writes.length > 0) this.outbox.addFirst([{ number: DEFAULTS_NUMBER, text: textOf(writes), writes }]);
  }

  #run(change: OwnChange): void {
    const { transaction } = change;
    if (!transaction) return;
    try {
      const { result, writes } = this.tree.draft(transaction.work);
      change.writes = writes;
      transaction.outcome = { result };
    } catch (error) {
      // It is sent all the same, empty: the error stands only if what it read was up to date.
      transaction.outcome = { error };
    }
    change.text = textOf(change.writes);
  }

  #beneathWaiting<Result>(work: () => Result): Result {
    const shown = (): Write[] => this.outbox.waiting.flatMap((own) => (own.transaction ? [] : own.writes));
    undoAll(shown());
    try {
      return work();
    } finally {
      this.#apply(shown());
    }
  }

  #apply(writes: readonly Write[]): void {
    for (const write of writes) write.undo = apply(this.tree.root, write.operation, this.tree.notifier);
  }
}

function forgetRun(change: OwnChange): void {
  change.text = "";
  change.writes = [];
}

/** Gives the objects of a tree the order of keys that those of an equal tree have. */
function arrangeLike(place: Place, model: Container): void {
  const keys = Object.keys(model);
  if (Object.keys(place.data).some((key, index) => key !== keys[index])) {
    arrangeKeys(place.data, keys);
    place.ranks = undefined;
    place.reads?.notify(KEYS);
  }
  for (const key of keys) {
    const member = model[key];
    const child = isRecord(member) && member !== place.data[key] && place.child(key);
    if (child) arrangeLike(child, member as Container);
  }
}
