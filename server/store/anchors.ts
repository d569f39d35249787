import { encodeValue } from "../state/values.js";
import { groupBy, idOf, isList, isSameLeaf } from "./data.js";
import { ContainerMeta } from "./metadata.js";
import { containerAt, lastSlot, type StoreOperation, slotsOf } from "./operations.js";

/*
 * An operation names its target by a path, which another node's change can turn into the path of something else.
 * An anchor names the target by identity, so that the operation can be written anew for the changed data.
 */

interface Item {
  readonly index: number;
  readonly slot: number;
  readonly value: unknown;
}

export interface Anchor {
  readonly target: ContainerMeta;
  /** The items of an array that the operation replaces, removes or reorders. */
  readonly items: readonly Item[];
  /** The items before and after a splice. */
  readonly neighbours: readonly [Item | undefined, Item | undefined];
  readonly length: number;
  /** A slot above this one was filled after the write. */
  readonly lastSlot: number;
}

/**
 * Anchors an operation that is about to be applied. It needs no anchor if it names no index, passes no object
 * with an id, and copies nothing from the store: it then means whatever is at its path.
 */
export function anchor(
  root: ContainerMeta,
  operation: StoreOperation,
  hasCopies: boolean,
): Anchor | undefined {
  const target = containerAt(root, operation[1]);
  if (!target) return undefined;
  const { data } = target;
  if (!isList(data) || operation[0] === "push") {
    if (!hasCopies && !isInRow(target)) return undefined;
    return { target, items: [], neighbours: [undefined, undefined], length: 0, lastSlot: 0 };
  }
  const slots = slotsOf(target);
  const itemAt = (index: number): Item | undefined => {
    if (index < 0 || index >= data.length) return undefined;
    // A row needs metadata, which records what becomes of it.
    target.child(index);
    return { index, slot: slots[index], value: data[index] };
  };
  const indexes = indexesOf(operation);
  return {
    target,
    items: indexes.flatMap((index) => itemAt(index) ?? []),
    neighbours:
      operation[0] === "splice"
        ? [itemAt(operation[2] - 1), itemAt(operation[2] + operation[3])]
        : [undefined, undefined],
    length: data.length,
    lastSlot: lastSlot(),
  };
}

const isInRow = ({ data, parent }: ContainerMeta): boolean =>
  parent !== undefined && (isList(parent.data) || idOf(data) !== undefined || isInRow(parent));

function indexesOf(operation: StoreOperation): number[] {
  if (operation[0] === "order") return operation[2];
  if (operation[0] !== "splice") return [operation[2] as number];
  return Array.from({ length: operation[3] }, (_, offset) => operation[2] + offset);
}

export interface Retargeted {
  /** These are applied in order. */
  readonly operations: StoreOperation[];
  /** Whether the write, or a part of it, cannot be made. */
  readonly isDropped: boolean;
}

const DROPPED: Retargeted = { operations: [], isDropped: true };
const kept = (...operations: StoreOperation[]): Retargeted => ({ operations, isDropped: false });

/** Writes an operation anew, so that it reaches the anchor's target and items where they are now. */
export function retarget(operation: StoreOperation, anchor: Anchor): Retargeted {
  const target = anchor.target.latest;
  if (!target) return DROPPED;
  const { path, data } = target;
  if (!isList(data) || operation[0] === "push") return kept(operation.with(1, path) as never);
  const finder = new ItemFinder(target, anchor, operation[0] === "splice");
  const indexes = anchor.items.map((item) => finder.find(item));
  // Two items can lead to one, as when a row and its copy are both gone, and one like them has come.
  const found = [...new Set(indexes.filter((index) => index !== undefined))];
  if (operation[0] === "set") return found.length > 0 ? kept(["set", path, found[0], operation[3]]) : DROPPED;
  const ascending = found.toSorted((one, other) => one - other);
  if (operation[0] === "order") {
    // Items that have come since stay where they are.
    const oldIndexes = data.map((_, index) => index);
    for (const [rank, index] of ascending.entries()) oldIndexes[index] = found[rank];
    return kept(["order", path, oldIndexes]);
  }
  // An array has no "delete" and no "default".
  if (operation[0] !== "splice") return DROPPED;
  const [, , start, count, items] = operation;
  if (count === 0) {
    const [before, after] = anchor.neighbours.map((item) => item && finder.find(item));
    const index = before === undefined ? (after ?? Math.min(start, data.length)) : before + 1;
    return kept(["splice", path, start === 0 ? 0 : index, 0, items]);
  }
  if (found.length === 0 && items.length > 0) return DROPPED;
  return {
    // The last range goes first, so that the indexes of the others stay valid.
    operations: toRanges(ascending)
      .map(([from, size], rank): StoreOperation => ["splice", path, from, size, rank === 0 ? items : []])
      .reverse(),
    isDropped: anchor.items.some((item, rank) => indexes[rank] === undefined && !finder.isRemoved(item)),
  };
}

function toRanges(ascending: readonly number[]): [from: number, size: number][] {
  const ranges: [number, number][] = [];
  for (const index of ascending) {
    const last = ranges.at(-1);
    if (last && last[0] + last[1] === index) last[1]++;
    else ranges.push([index, 1]);
  }
  return ranges;
}

/** Finds an anchor's items in the array as it is now. */
class ItemFinder {
  readonly #data: readonly unknown[];
  readonly #slots: readonly number[];
  readonly #indexOfValue: Search;
  readonly #indexOfSlot: Search;
  #indexesByKey: Map<string, number[]> | undefined;
  #newIndexesByKey: Map<string, number[]> | undefined;

  constructor(
    readonly list: ContainerMeta,
    readonly anchor: Anchor,
    readonly isRemoval: boolean,
  ) {
    this.#data = list.data as unknown as unknown[];
    this.#slots = slotsOf(list);
    this.#indexOfValue = searchIn(this.#data, anchor.items.length);
    this.#indexOfSlot = searchIn(this.#slots, anchor.items.length);
  }

  /** A row is found by identity. Any other item is found by its slot, and for a removal it must have its old value. */
  find({ index, slot, value }: Item): number | undefined {
    const data = this.#data;
    const meta = ContainerMeta.of(value);
    if (meta) {
      const row = meta.latest;
      if (row?.parent === this.list) return this.#indexOfValue(row.data, index);
      if (meta.top.removal) return undefined;
    } else {
      const now = this.#indexOfSlot(slot, index);
      if (now !== undefined && (!this.isRemoval || isSameLeaf(data[now], value))) return now;
    }
    // The item was taken out. It may have been put in again, or the array may have been replaced.
    const key = keyOf(value);
    if (data.length === this.anchor.length && this.#isNew(index) && keyOf(data[index]) === key) return index;
    this.#newIndexesByKey ??= this.#groupByKey([...data.keys()].filter((at) => this.#isNew(at)));
    const candidates = this.#newIndexesByKey.get(key);
    return candidates?.length === 1 ? candidates[0] : undefined;
  }

  /** Whether an item that was not found is certainly gone, so that removing it has nothing left to do. */
  isRemoved({ value }: Item): boolean {
    const meta = ContainerMeta.of(value);
    if (meta) return !meta.latest && meta.top.removal !== "replaced";
    this.#indexesByKey ??= this.#groupByKey([...this.#data.keys()]);
    return !this.#indexesByKey.has(keyOf(value));
  }

  #isNew(index: number): boolean {
    return this.list !== this.anchor.target || this.#slots[index] > this.anchor.lastSlot;
  }

  #groupByKey(indexes: readonly number[]): Map<string, number[]> {
    return groupBy(indexes, (index) => keyOf(this.#data[index]));
  }
}

const keyOf = (item: unknown): string => idOf(item) ?? encodeValue(item, "An item");

type Search = (wanted: unknown, hint: number) => number | undefined;

/** For more searches than this, an index is faster than scans. */
const MAX_SCANS = 8;

function searchIn(array: readonly unknown[], searches: number): Search {
  let indexes: Map<unknown, number> | undefined;
  return (wanted, hint) => {
    if (array[hint] === wanted) return hint;
    if (searches > MAX_SCANS) indexes ??= new Map(array.map((member, index) => [member, index]));
    const index = indexes ? indexes.get(wanted) : array.indexOf(wanted);
    return index === -1 ? undefined : index;
  };
}
