import type { Instance } from "../component/instance.js";
import { type Cell, COMPONENT_PREFIX } from "../state/page-state.js";
import { currentTracking } from "../state/tracking.js";
import type { ValueSealer } from "../token/value-sealer.js";
import { type Entries, isContainer, memberOf } from "./paths.js";

/** What the token remembers of a list that the form was given. */
interface KnownList {
  /** It is left out while each id is its row's index. */
  ids?: number[];
  /** One fingerprint for each row, joined by spaces. */
  prints: string;
  /** No row has had this id or a higher one. */
  next: number;
}

export interface ListIds {
  ids: readonly number[];
  next: number;
}

/** This starts the fingerprint of a row that has an `id`. */
const HAS_ID = "#";
export const NEW_ROW = -1;

/**
 * Gives the rows of a form's lists ids that last while other rows come, go and move. The initial values may
 * change at any time and are not in the token, so the token has a fingerprint of each row to recognize it by.
 */
export class RowIds {
  readonly #instance: Instance;
  readonly #sealer: ValueSealer;
  readonly #stateKey: string;
  /** Renders write this cell, which is safe because nothing subscribes to it. */
  #cell: Cell | undefined;
  #index: { of: unknown; lists: Map<string, KnownList> } | undefined;
  /** The components of one flush share the work for a list. */
  readonly #rendered = new Map<string, { by: Instance; commit: number; known: KnownList; ids: ListIds }>();

  constructor(instance: Instance, field: string, sealer: ValueSealer) {
    this.#instance = instance;
    this.#sealer = sealer;
    this.#stateKey = `${COMPONENT_PREFIX}${instance.id}.${field}.rows`;
    if (instance.isResumed && instance.tree.host.state.peek(this.#stateKey)) this.#open();
  }

  knows(key: string): boolean {
    return this.#lists.has(key);
  }

  keys(): string[] {
    return [...this.#lists.keys()];
  }

  /** Returns the ids of a list's rows. `isRearranged` says that the user has another order of this list. */
  of(key: string, rows: readonly unknown[], isRearranged: boolean): ListIds {
    const known = this.#lists.get(key);
    if (!known && rows.length === 0) return { ids: [], next: 0 };
    const tracking = currentTracking();
    const by = tracking?.isRender ? (tracking.subscriber as Instance) : undefined;
    const commit = this.#instance.tree.commits;
    const cached = by && this.#rendered.get(key);
    // A change of the list since then would have invalidated the component that read it.
    const isCached =
      cached?.commit === commit &&
      cached.by !== by &&
      !cached.by.needsRender &&
      cached.known === known &&
      cached.ids.ids.length === rows.length;
    if (isCached) return cached.ids;

    const prints = this.fingerprints(rows);
    const oldPrints = known?.prints ? known.prints.split(" ") : [];
    let ids = known?.ids ?? [...oldPrints.keys()];
    let next = known?.next ?? 0;
    if (prints.join(" ") !== known?.prints) {
      const oldIds = ids;
      // A save may have brought the user's order into the initial values, so a position then proves little.
      const byPosition = !isRearranged || differsInOneRow(oldPrints, prints);
      ids = matchRows(oldPrints, prints, [], byPosition).map((old) =>
        old === NEW_ROW ? next++ : oldIds[old],
      );
      const kept = new Set(ids);
      if (!isRearranged) for (const id of oldIds) if (!kept.has(id)) this.forgetBelow(`${key}.${id}`);
      this.#store(key, ids, prints, next);
    }
    const result = { ids, next };
    if (by) this.#rendered.set(key, { by, commit, known: this.#lists.get(key) as KnownList, ids: result });
    return result;
  }

  /** Marks the ids below `next` as taken. */
  reserve(key: string, next: number): void {
    this.#set(key, { prints: "", ...this.#lists.get(key), next });
  }

  /** Gives these rows' ids to the rows like them, the next time that the list is read. */
  expect(key: string, { ids, next }: ListIds, rows: readonly unknown[]): void {
    this.#store(key, [...ids], this.fingerprints(rows), Math.max(next, (ids.at(-1) ?? 0) + 1));
  }

  forgetBelow(key: string): void {
    const below = this.keys().filter((known) => known.startsWith(`${key}.`));
    for (const known of below) this.#lists.delete(known);
    if (below.length > 0) this.#save();
  }

  /** A row is recognized by its `id` if it has one, and otherwise by its content. */
  fingerprints(rows: readonly unknown[]): string[] {
    return Array.from(rows, (row) => {
      const id = memberOf(row, "id") ?? "";
      return id === ""
        ? this.#sealer.fingerprint(JSON.stringify([row], toPlain))
        : HAS_ID + this.#sealer.fingerprint(JSON.stringify(id, toPlain));
    });
  }

  get #lists(): Map<string, KnownList> {
    const entries = this.#cell?.value as Entries<KnownList> | undefined;
    // A rollback gives the cell another value.
    if (!this.#index || this.#index.of !== entries) this.#index = { of: entries, lists: new Map(entries) };
    return this.#index.lists;
  }

  #store(key: string, ids: number[], prints: readonly string[], next: number): void {
    const hasMoved = ids.some((id, index) => id !== index);
    this.#set(key, { ...(hasMoved && { ids }), prints: prints.join(" "), next });
  }

  #set(key: string, list: KnownList): void {
    this.#lists.set(key, list);
    this.#save();
  }

  #save(): void {
    const lists = this.#lists;
    const cell = this.#cell ?? this.#open();
    cell.value = [...lists];
    this.#index = { of: cell.value, lists };
    cell.refresh();
  }

  #open(): Cell {
    this.#cell = this.#instance.hold(this.#instance.tree.host.state.ownCell(this.#stateKey));
    this.#cell.label = `The rows of a form of ${this.#instance.name}`;
    return this.#cell;
  }
}

const toPlain = (_key: string, value: unknown): unknown =>
  typeof value === "bigint" || (typeof value === "object" && value !== null && !isContainer(value))
    ? String(value)
    : value;

const differsInOneRow = (old: readonly string[], prints: readonly string[]): boolean =>
  old.length === prints.length && prints.filter((print, index) => print !== old[index]).length === 1;

/**
 * Returns the old index of each row, or `NEW_ROW`. `certain` has those that the caller knows. The others are
 * matched by fingerprint. Then a run of rows that has replaced as many counts as those rows, edited.
 */
export function matchRows(
  old: readonly string[],
  prints: readonly string[],
  certain: readonly (number | undefined)[],
  byPosition: boolean,
): number[] {
  const matches = prints.map(() => NEW_ROW);
  const free = new Set(old.keys());
  const pair = (index: number, oldIndex = NEW_ROW): void => {
    if (matches[index] === NEW_ROW && free.delete(oldIndex)) matches[index] = oldIndex;
  };
  for (const [index, oldIndex] of certain.entries()) pair(index, oldIndex);

  const byPrint = new Map<string, number[]>();
  for (const [index, print] of prints.entries()) if (print === old[index]) pair(index, index);
  for (const index of [...free].reverse()) {
    if (!byPrint.get(old[index])?.push(index)) byPrint.set(old[index], [index]);
  }
  for (const [index, print] of prints.entries()) {
    if (matches[index] === NEW_ROW) pair(index, byPrint.get(print)?.pop());
  }

  for (let start = 0; byPosition && start < prints.length; start++) {
    const oldStart = start === 0 ? 0 : matches[start - 1] + 1;
    let length = 0;
    while (matches[start + length] === NEW_ROW) length++;
    let oldLength = 0;
    while (length > 0 && free.has(oldStart + oldLength)) oldLength++;
    for (let step = 0; length === oldLength && step < length; step++) {
      const haveOtherIds = old[oldStart + step].startsWith(HAS_ID) && prints[start + step].startsWith(HAS_ID);
      if (!haveOtherIds) pair(start + step, oldStart + step);
    }
    start += length;
  }
  return matches;
}
