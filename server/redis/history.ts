import { decodeValue, encodeValue } from "../state/values.js";
import { arrangeKeys, type Container, isRecord, isSameRow } from "../store/data.js";
import { type ContainerMeta, KEYS } from "../store/metadata.js";
import { apply, containerAt, differences, type StoreOperation, undoAll } from "../store/operations.js";
import type { StoreTree, Write } from "../store/tree.js";
import { type ChangeEntry, type LogResponse, newHistory, type Position, type Snapshot } from "./log.js";
import { type ChangeQueue, isAnchored, type OwnChange, textOf } from "./outbox.js";
import { reapply, revive } from "./rebase.js";
import { RowMatcher } from "./row-matcher.js";

/** The number of the change that adds the keys of the initial state that Redis lacks. */
export const DEFAULTS_NUMBER = 1;
/** Each process start is a new writer. A writer that is older than this many others has nothing in flight. */
const MAX_WRITERS = 1000;

const toWrites = (text: string): Write[] =>
  (decodeValue(text) as StoreOperation[]).map((operation) => ({ operation, text: "", undo: undefined }));

/**
 * Keeps the tree at a position of the log, with this node's pending writes applied optimistically. To rebase
 * on other nodes' changes, it undoes and reapplies them. Transactions are visible only once confirmed.
 */
export class History {
  position: Position = newHistory();
  /** Each writer's latest number at that position, the most recent writer last. */
  writers = new Map<string, number>();
  readonly #initialText: string;
  #hasLoaded = false;

  constructor(
    readonly tree: StoreTree,
    readonly outbox: ChangeQueue,
    readonly writer: string,
  ) {
    this.#initialText = encodeValue(tree.root.data, tree.label);
  }

  snapshot(): Snapshot {
    const text = this.#withPendingUndone(() => encodeValue(this.tree.root.data, this.tree.label));
    return { position: this.position, text, writers: [...this.writers] };
  }

  /** Runs the transactions among the first pending changes, each on what comes before it. */
  runTentatively(changes: readonly OwnChange[]): void {
    if (changes.every(({ text }) => text !== "")) return;
    this.#withPendingUndone(() => {
      for (const change of changes) {
        // One that has run may have reached Redis unanswered, so it must be sent again as it is.
        if (change.text === "") this.#run(change);
        else this.#apply(change.writes);
      }
      undoAll(changes.flatMap(({ writes }) => writes));
    });
  }

  /** Applies a response from Redis, and returns this node's changes that it confirms. */
  take({ snapshot, entries }: LogResponse): OwnChange[] {
    // Without a snapshot, the history in Redis starts from this node's initial state.
    this.#hasLoaded ||= !snapshot;
    if (!snapshot && entries.length === 0) return [];
    const isShownAlready = ({ writer, number }: ChangeEntry, index: number): boolean => {
      const own = this.outbox.pending[index];
      return writer === this.writer && number === own?.number && !own.transaction;
    };
    if (snapshot || !entries.every(isShownAlready)) return this.#rebase(snapshot, entries);
    return this.#advance(entries);
  }

  #rebase(snapshot: Snapshot | undefined, entries: readonly ChangeEntry[]): OwnChange[] {
    // Corrupt data throws here, before anything has changed.
    const state = snapshot && (decodeValue(snapshot.text) as Container);
    const own = new Map(this.outbox.pending.map((change) => [change.number, change]));
    const changes = entries.map(({ writer, number, text }) => {
      // This node's own objects are reused, since the program may hold references to them.
      const change = writer === this.writer ? own.get(number) : undefined;
      return { change, writes: change?.text === text ? change.writes : toWrites(text) };
    });
    const { tree } = this;
    const dropped: StoreOperation[] = [];
    undoAll(this.#shown().flatMap(({ writes }) => writes));
    try {
      const isNewHistory = snapshot !== undefined && snapshot.position.founded !== this.position.founded;
      // Until the first load, the tree holds the initial objects themselves, and so may the program.
      const initial = this.#hasLoaded ? undefined : { ...tree.root.data };
      if (snapshot && state) this.#load(snapshot, state);
      this.#applyEntries(changes, dropped);
      const confirmed = this.#advance(entries);
      if (snapshot) this.#repeatLost();
      if (isNewHistory) this.#addDefaults(initial ?? (decodeValue(this.#initialText) as Container));
      return confirmed;
    } finally {
      for (const change of this.#shown()) {
        if (!isAnchored(change)) this.#apply(change.writes);
        else
          this.outbox.rewrite(
            change,
            change.writes.flatMap((write) => reapply(tree, write, dropped)),
          );
      }
      tree.reportDropped(dropped);
    }
  }

  /** `change` is this node's own change that an entry confirms. */
  #applyEntries(
    entries: readonly { change: OwnChange | undefined; writes: readonly Write[] }[],
    dropped: StoreOperation[],
  ): void {
    const { root, notifier } = this.tree;
    const matcher = new RowMatcher(this.tree);
    for (const { change, writes } of entries) {
      // The program may hold what its own change adds, so that must not count as another node's copy.
      if (change) matcher.match();
      for (const { operation } of writes) {
        if (!change || change.transaction) matcher.apply(operation, change !== undefined);
        else if (containerAt(root, operation[1])) apply(root, operation, notifier, true);
        else dropped.push(operation);
      }
      if (change) matcher.match();
    }
    matcher.match();
  }

  #advance(entries: readonly ChangeEntry[]): OwnChange[] {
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
    for (const change of this.outbox.pending) if (change.transaction) forgetRun(change);
    return confirmed;
  }

  #load({ position, writers }: Snapshot, state: Container): void {
    const { root } = this.tree;
    const matcher = new RowMatcher(this.tree);
    // The objects of the initial state stand for whatever Redis holds at their paths.
    const isSame = this.#hasLoaded ? isSameRow : undefined;
    for (const operation of [...differences(root.data, state, [], isSame)]) matcher.apply(operation);
    arrangeLike(root, state);
    matcher.match();
    this.position = position;
    this.writers = new Map(writers);
  }

  #repeatLost(): void {
    const lost = this.outbox.takeLost(this.writers.get(this.writer) ?? 0);
    for (const change of lost) {
      if (change.transaction) forgetRun(change);
      else change.writes = change.writes.map((write) => revive(write, this.tree.root));
    }
    this.outbox.addFirst(lost);
  }

  /** Adds the initial keys that Redis lacks, so that a deploy can extend the initial state. */
  #addDefaults(initial: Container): void {
    if (this.writers.has(this.writer) || this.outbox.pending[0]?.number === DEFAULTS_NUMBER) return;
    const { root, label } = this.tree;
    const writes = Object.entries(initial)
      .filter(([key]) => !Object.hasOwn(root.data, key))
      .map(([key, value]): StoreOperation => ["default", [], key, value])
      .map((operation) => ({ operation, text: encodeValue(operation, label), undo: undefined }));
    if (writes.length > 0) this.outbox.addFirst([{ number: DEFAULTS_NUMBER, text: textOf(writes), writes }]);
  }

  #run(change: OwnChange): void {
    const { transaction } = change;
    if (!transaction) return;
    try {
      const { result, writes } = this.tree.runTentatively(transaction.work);
      change.writes = writes;
      transaction.outcome = { result };
    } catch (error) {
      // The empty transaction is still sent: the error counts only if its reads were up to date.
      transaction.outcome = { error };
    }
    change.text = textOf(change.writes);
  }

  /** Returns the pending changes that the tree shows. */
  #shown(): OwnChange[] {
    return this.outbox.pending.filter(({ transaction }) => !transaction);
  }

  #withPendingUndone<Result>(work: () => Result): Result {
    const shown = (): Write[] => this.#shown().flatMap(({ writes }) => writes);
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

/** Reorders the keys of a tree's objects to match those of an equal tree. */
function arrangeLike(meta: ContainerMeta, model: Container): void {
  const keys = Object.keys(model);
  if (Object.keys(meta.data).some((key, index) => key !== keys[index])) {
    arrangeKeys(meta.data, keys);
    meta.ranks = undefined;
    meta.reads?.notify(KEYS);
  }
  for (const key of keys) {
    const member = model[key];
    const child = isRecord(member) && member !== meta.data[key] && meta.child(key);
    if (child) arrangeLike(child, member as Container);
  }
}
