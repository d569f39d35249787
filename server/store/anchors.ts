import { isDeepStrictEqual } from "node:util";
import { idOf, isContainer, isList, isSameLeaf, memberOf } from "./data.js";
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
  const find = itemFinder(target, anchor, operation[0] === "splice");
  const indexes = anchor.items.map(find);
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
  if (operation[0] !== "splice") return kept();
  const [, , start, count, items] = operation;
  if (count === 0) {
    const [before, after] = anchor.neighbours.map((item) => item && find(item));
    const index = before === undefined ? (after ?? Math.min(start, data.length)) : before + 1;
    return kept(["splice", path, start === 0 ? 0 : index, 0, items]);
  }
  if (found.length === 0 && items.length > 0) return DROPPED;
  return {
    // The last range goes first, so that the indexes of the others stay valid.
    operations: toRanges(ascending)
      .map(([from, size], rank): StoreOperation => ["splice", path, from, size, rank === 0 ? items : []])
      .reverse(),
    isDropped: anchor.items.some((item, rank) => indexes[rank] === undefined && !isRemoved(item, data)),
  };
}

/** Whether an item that was not found is certainly gone, so that removing it has nothing left to do. */
function isRemoved({ value }: Item, list: unknown[]): boolean {
  const meta = ContainerMeta.of(value);
  if (!meta) return !list.some((other) => isSameLeaf(other, value));
  return !meta.latest && meta.top.removal !== "replaced";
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

/** A row is found by identity. Any other item is found by its slot, and for a removal it must have its old value. */
function itemFinder(
  list: ContainerMeta,
  anchor: Anchor,
  isRemoval: boolean,
): (item: Item) => number | undefined {
  const data = list.data as unknown as unknown[];
  const slots = slotsOf(list);
  const [indexOfValue, indexOfSlot] = [data, slots].map((array) => searchIn(array, anchor.items.length));
  const isNew = (index: number): boolean => list !== anchor.target || slots[index] > anchor.lastSlot;
  let newIndexes: number[] | undefined;

  return ({ index, slot, value }) => {
    const meta = ContainerMeta.of(value);
    if (meta) {
      const row = meta.latest;
      if (row?.parent === list) return indexOfValue(row.data, index);
      if (meta.top.removal) return undefined;
    } else {
      const now = indexOfSlot(slot, index);
      if (now !== undefined && (!isRemoval || isSameLeaf(data[now], value))) return now;
    }
    // The item was taken out. It may have been put in again, or the array may have been replaced.
    const isLike = (at: number): boolean => isSameItem(memberOf(list.data, at), value);
    if (data.length === anchor.length && isNew(index) && isLike(index)) return index;
    newIndexes ??= [...data.keys()].filter(isNew);
    const candidates = newIndexes.filter(isLike);
    return candidates.length === 1 ? candidates[0] : undefined;
  };
}

function isSameItem(one: unknown, other: unknown): boolean {
  if (!isContainer(one)) return isSameLeaf(one, other);
  return idOf(one) === undefined ? isDeepStrictEqual(one, other) : idOf(one) === idOf(other);
}

/** For more searches than this, an index is faster than scans. */
const MAX_SCANS = 8;

function searchIn(
  array: readonly unknown[],
  searches: number,
): (wanted: unknown, hint: number) => number | undefined {
  let indexes: Map<unknown, number> | undefined;
  return (wanted, hint) => {
    if (array[hint] === wanted) return hint;
    if (searches > MAX_SCANS) indexes ??= new Map(array.map((member, index) => [member, index]));
    const index = indexes ? indexes.get(wanted) : array.indexOf(wanted);
    return index === -1 ? undefined : index;
  };
}
