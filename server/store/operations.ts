import { ABSENT, arrangeKeys, isList, memberOf, put } from "./data.js";
import type { Journal } from "./journal.js";
import type { Key, Path } from "./paths.js";
import { Place } from "./place.js";

/** One write, as it travels between nodes. The path leads to the container that it changes. */
export type Operation =
  | readonly [kind: "set" | "default", path: Path, key: Key, value: unknown]
  | readonly [kind: "delete", path: Path, key: Key]
  | readonly [kind: "push", path: Path, items: unknown[]]
  | readonly [kind: "splice", path: Path, start: number, count: number, items: unknown[]]
  | readonly [kind: "order", path: Path, oldIndexes: number[]];

/** Returns the values that it put back, and adds the objects whose keys it has left out of order. */
export type Undo = (disordered: Set<Place>) => readonly unknown[];

export interface Write {
  readonly operation: Operation;
  /** As it was made: later writes change the objects in the operation. Only set where there is a back end. */
  readonly text: string;
  /** Unset where it had no effect. */
  undo: Undo | undefined;
}

/** Where changes are noted. It hands out the journal of the moment, since an undo may come much later. */
export interface Recorder {
  readonly journal: Journal;
}

/**
 * An operation whose container has gone, or is of another kind now, does nothing on any node.
 * `isFinal` says that it will not be undone.
 */
export function apply(
  top: Place,
  operation: Operation,
  recorder: Recorder,
  isFinal = false,
): Undo | undefined {
  let place: Place | undefined = top;
  for (const key of operation[1]) place = place && fits(place, key) ? place.child(key) : undefined;
  if (!place) return undefined;
  const { data } = place;
  switch (operation[0]) {
    case "default":
    case "set": {
      const [kind, , key, value] = operation;
      if (!fits(place, key)) return undefined;
      const isNew = !Object.hasOwn(data, key);
      if (isNew) recorder.journal.editsOf(place).beforeAdd(key);
      if (kind === "set" || isNew) return set(place, key, value, recorder);
      giveWay(Place.of(value), place.child(key));
      return undefined;
    }
    case "delete":
      if (isList(data) || !Object.hasOwn(data, operation[2])) return undefined;
      if (!isFinal) rankKeys(place);
      return set(place, operation[2], ABSENT, recorder);
    case "push":
      return isList(data) ? splice(place, data.length, 0, operation[2], recorder) : undefined;
    case "splice":
      if (!isList(data)) return undefined;
      return splice(place, Math.min(operation[2], data.length), operation[3], operation[4], recorder);
    case "order": {
      const oldIndexes = operation[2];
      if (!isList(data) || data.length < oldIndexes.length) return undefined;
      const items = oldIndexes.map((index) => data[index]);
      return splice(place, 0, items.length, items, recorder);
    }
  }
}

/** `isForGood` says that they will not be applied again, so that what they moved has not moved. */
export function undoAll(writes: readonly Write[], isForGood = false): void {
  const disordered = new Set<Place>();
  for (const write of writes.toReversed()) {
    const restored = write.undo?.(disordered) ?? [];
    write.undo = undefined;
    if (isForGood) for (const value of restored) Place.of(value)?.visit(forgetSuccessor);
  }
  for (const { data, ranks } of disordered) {
    const rank = (key: string): number => ranks?.byKey.get(key) ?? 0;
    arrangeKeys(
      data,
      Object.keys(data).sort((one, other) => rank(one) - rank(other)),
    );
  }
}

function forgetSuccessor(place: Place): void {
  place.successor = undefined;
}

const fits = ({ data }: Place, key: Key): boolean =>
  isList(data) ? typeof key === "number" && key < data.length : typeof key === "string";

/** Another node's default came first, so whoever holds ours goes on with theirs. */
function giveWay(ours: Place | undefined, theirs: Place | undefined): void {
  if (!ours || !theirs || isList(ours.data) !== isList(theirs.data)) return;
  ours.successor = theirs;
  if (isList(ours.data)) return;
  for (const [key, member] of Object.entries(ours.data)) giveWay(Place.of(member), theirs.child(key));
}

function rankKeys(place: Place): void {
  if (place.ranks) return;
  const byKey = new Map<Key, number>(Object.keys(place.data).map((key, rank) => [key, rank]));
  place.ranks = { next: byKey.size, byKey };
}

function release(value: unknown): void {
  const place = Place.of(value);
  if (place) place.parent = undefined;
}

function set(place: Place, key: Key, value: unknown, recorder: Recorder): Undo {
  const old = memberOf(place.data, key);
  const { ranks } = place;
  const oldRank = ranks?.byKey.get(key);
  recorder.journal.editsOf(place).beforeSet(key);
  put(place.data, key, value);
  release(old);
  if (Place.of(value)) place.child(key);
  if (value === ABSENT) ranks?.byKey.delete(key);
  else if (old === ABSENT) ranks?.byKey.set(key, ranks.next++);
  return (disordered) => {
    set(place, key, old, recorder);
    if (value === ABSENT && oldRank !== undefined) {
      ranks?.byKey.set(key, oldRank);
      disordered.add(place);
    }
    return [old];
  };
}

function splice(place: Place, start: number, count: number, items: unknown[], recorder: Recorder): Undo {
  const list = place.data as unknown as unknown[];
  recorder.journal.editsOf(place).beforeMove(start);
  // Spreading the items into one call would overflow the stack for a long list.
  const rest = list.splice(start + count);
  const removed = list.splice(start);
  for (const item of items) list.push(item);
  for (const item of rest) list.push(item);
  removed.forEach(release);
  for (const [offset, item] of items.entries()) if (Place.of(item)) place.child(start + offset);
  return () => {
    splice(place, start, items.length, removed, recorder);
    return removed;
  };
}
