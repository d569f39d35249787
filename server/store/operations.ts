import { isDeepStrictEqual } from "node:util";
import { ABSENT, arrangeKeys, type Container, isList, isRecord, memberOf, put } from "./data.js";
import type { Journal } from "./journal.js";
import { ContainerMeta } from "./metadata.js";
import type { KeyPath, PathKey } from "./paths.js";

/** The wire format of one write. The path leads to the container that it changes. */
export type StoreOperation =
  | readonly [kind: "set" | "default", path: KeyPath, key: PathKey, value: unknown]
  | readonly [kind: "delete", path: KeyPath, key: PathKey]
  | readonly [kind: "push", path: KeyPath, items: unknown[]]
  | readonly [kind: "splice", path: KeyPath, start: number, count: number, items: unknown[]]
  | readonly [kind: "order", path: KeyPath, oldIndexes: number[]];

/** Reverts a write, and returns the restored values. Objects whose key order needs repair go into `disordered`. */
export type Undo = (disordered: Set<ContainerMeta>) => readonly unknown[];

/** Provides the current journal. An undo may run after the journal of its write was replaced. */
export interface JournalOwner {
  readonly journal: Journal;
}

/**
 * Applies an operation. If its container is missing or has changed type, it is a no-op on every node.
 * `isFinal` means that it will never be undone.
 */
export function apply(
  top: ContainerMeta,
  operation: StoreOperation,
  owner: JournalOwner,
  isFinal = false,
): Undo | undefined {
  const meta = containerAt(top, operation[1]);
  if (!meta) return undefined;
  const { data } = meta;
  switch (operation[0]) {
    case "default":
    case "set": {
      const [kind, , key, value] = operation;
      if (!fits(meta, key)) return undefined;
      const isNew = !Object.hasOwn(data, key);
      if (isNew) owner.journal.editsOf(meta).beforeAdd(key);
      if (kind === "set" || isNew) return set(meta, key, value, owner);
      forwardTo(ContainerMeta.of(value), meta.child(key));
      return undefined;
    }
    case "delete":
      if (isList(data) || !Object.hasOwn(data, operation[2])) return undefined;
      if (!isFinal) rankKeys(meta);
      return set(meta, operation[2], ABSENT, owner);
    case "push":
      return isList(data) ? splice(meta, data.length, 0, operation[2], owner) : undefined;
    case "splice":
      if (!isList(data)) return undefined;
      return splice(meta, Math.min(operation[2], data.length), operation[3], operation[4], owner);
    case "order": {
      const oldIndexes = operation[2];
      if (!isList(data) || data.length < oldIndexes.length) return undefined;
      const items = oldIndexes.map((index) => data[index]);
      const { slots } = meta;
      if (slots)
        slotsByItems.set(
          items,
          oldIndexes.map((index) => slots[index]),
        );
      return splice(meta, 0, items.length, items, owner);
    }
  }
}

export function containerAt(top: ContainerMeta, path: KeyPath): ContainerMeta | undefined {
  let meta: ContainerMeta | undefined = top;
  for (const key of path) meta = meta && fits(meta, key) ? meta.child(key) : undefined;
  return meta;
}

/** `isFinal` means that the writes will not be reapplied, so the moves that they recorded are dropped too. */
export function undoAll(writes: readonly { undo: Undo | undefined }[], isFinal = false): void {
  const disordered = new Set<ContainerMeta>();
  for (const write of writes.toReversed()) {
    const restored = write.undo?.(disordered) ?? [];
    write.undo = undefined;
    if (isFinal) for (const value of restored) ContainerMeta.of(value)?.visit(forgetSuccessor);
  }
  for (const { data, ranks } of disordered) {
    const rank = (key: string): number => ranks?.byKey.get(key) ?? 0;
    const keys = Object.keys(data).sort((one, other) => rank(one) - rank(other));
    arrangeKeys(data, keys);
  }
}

function forgetSuccessor(meta: ContainerMeta): void {
  meta.successor = undefined;
}

const fits = ({ data }: ContainerMeta, key: PathKey): boolean =>
  isList(data) ? typeof key === "number" && key < data.length : typeof key === "string";

/** Another node's default won, so references to our value are forwarded to theirs. */
function forwardTo(ours: ContainerMeta | undefined, theirs: ContainerMeta | undefined): void {
  if (!ours || !theirs || isList(ours.data) !== isList(theirs.data)) return;
  ours.successor = theirs;
  if (isList(ours.data)) return;
  for (const [key, member] of Object.entries(ours.data))
    forwardTo(ContainerMeta.of(member), theirs.child(key));
}

function rankKeys(meta: ContainerMeta): void {
  if (meta.ranks) return;
  const byKey = new Map<PathKey, number>(Object.keys(meta.data).map((key, rank) => [key, rank]));
  meta.ranks = { next: byKey.size, byKey };
}

function release(value: unknown): void {
  const meta = ContainerMeta.of(value);
  if (meta) meta.parent = undefined;
}

function set(meta: ContainerMeta, key: PathKey, value: unknown, owner: JournalOwner): Undo {
  const old = memberOf(meta.data, key);
  const { ranks } = meta;
  const oldRank = ranks?.byKey.get(key);
  owner.journal.editsOf(meta).beforeSet(key);
  put(meta.data, key, value);
  release(old);
  if (ContainerMeta.of(value)) meta.child(key);
  if (value === ABSENT) ranks?.byKey.delete(key);
  else if (old === ABSENT) ranks?.byKey.set(key, ranks.next++);
  return (disordered) => {
    set(meta, key, old, owner);
    if (value === ABSENT && oldRank !== undefined) {
      ranks?.byKey.set(key, oldRank);
      disordered.add(meta);
    }
    return [old];
  };
}

function splice(
  meta: ContainerMeta,
  start: number,
  count: number,
  items: unknown[],
  owner: JournalOwner,
): Undo {
  const list = meta.data as unknown as unknown[];
  owner.journal.editsOf(meta).beforeMove(start);
  const removed = replaceRange(list, start, count, items);
  if (meta.slots) {
    const slots = slotsByItems.get(items) ?? items.map(newSlot);
    slotsByItems.set(removed, replaceRange(meta.slots, start, count, slots));
  }
  removed.forEach(release);
  for (const [offset, item] of items.entries()) if (ContainerMeta.of(item)) meta.child(start + offset);
  return () => {
    if (meta.slots) slotsByItems.set(items, meta.slots.slice(start, start + items.length));
    splice(meta, start, items.length, removed, owner);
    return removed;
  };
}

/** Spreading the items into one call of `splice` would overflow the stack for a long list. */
function replaceRange<Item>(list: Item[], start: number, count: number, items: readonly Item[]): Item[] {
  const rest = list.splice(start + count);
  const removed = list.splice(start);
  for (const item of items) list.push(item);
  for (const item of rest) list.push(item);
  return removed;
}

let slotCount = 0;
const newSlot = (): number => ++slotCount;
export const lastSlot = (): number => slotCount;

/** Items keep their slots when a splice is undone and applied again. */
const slotsByItems = new WeakMap<readonly unknown[], number[]>();

/** Returns an array's slots. They are kept from the first call on, so other arrays pay nothing. */
export function slotsOf(list: ContainerMeta): readonly number[] {
  list.slots ??= (list.data as unknown as unknown[]).map(newSlot);
  return list.slots;
}

/**
 * Yields the operations that turn `data` into `target`. They keep objects and arrays where possible, so
 * that the program's references stay valid. An array item is replaced, and never edited into another item.
 * Nor is an object for which `isSame` returns false.
 */
export function* differences(
  data: Container,
  target: Container,
  path: KeyPath = [],
  isSame: (present: Container, wanted: Container) => boolean = () => true,
): Generator<StoreOperation> {
  if (isList(data) && isList(target)) {
    let same = 0;
    while (same < Math.min(data.length, target.length) && isIdentical(data[same], target[same])) same++;
    if (same < Math.max(data.length, target.length))
      yield ["splice", path, same, data.length - same, target.slice(same)];
    return;
  }
  for (const key of Object.keys(data)) if (!Object.hasOwn(target, key)) yield ["delete", path, key];
  for (const [key, wanted] of Object.entries(target)) {
    const present = memberOf(data, key);
    if (isList(present) ? isList(wanted) : isRecord(present) && isRecord(wanted) && isSame(present, wanted))
      yield* differences(present as Container, wanted as Container, [...path, key], isSame);
    else if (!isDeepStrictEqual(present, wanted)) yield ["set", path, key, wanted];
  }
}

/** Whether the values are deeply equal, including the order of keys. */
function isIdentical(one: unknown, other: unknown): boolean {
  if (!(isRecord(one) && isRecord(other)) && !(isList(one) && isList(other))) {
    return isDeepStrictEqual(one, other);
  }
  const keys = Object.keys(one);
  return (
    isDeepStrictEqual(keys, Object.keys(other)) && keys.every((key) => isIdentical(one[key], other[key]))
  );
}
