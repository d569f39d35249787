import type { Change } from "./changes.js";
import { ABSENT, type Container, isContainer, isList, isSameLeaf, memberOf } from "./data.js";
import { Edits } from "./edits.js";
import { type Key, type Path, startsWith } from "./paths.js";
import { Place } from "./place.js";
import { BRANCH, ITEMS, KEYS } from "./reads.js";

/** The writes that no one has been told of yet. It keeps old values, so what was set back is no change. */
export class Journal {
  readonly #edits = new Map<Place, Edits>();
  #forced: Path[] = [];

  constructor(readonly root: Place) {}

  get isEmpty(): boolean {
    return this.#edits.size === 0 && this.#forced.length === 0;
  }

  editsOf(place: Place): Edits {
    let edits = this.#edits.get(place);
    if (!edits) {
      edits = new Edits(place.data);
      this.#edits.set(place, edits);
    }
    return edits;
  }

  force(path: Path): void {
    this.#forced.push(path);
  }

  /** Takes what is now at the path, and below it, for what has always been there. */
  forget(path: Path): void {
    this.#forced = this.#forced.filter((forced) => !startsWith(forced, path));
    for (const [place, edits] of this.#edits) {
      if (!place.isInStore) continue;
      const own = place.path;
      if (startsWith(own, path)) this.#edits.delete(place);
      else if (own.length === path.length - 1 && startsWith(path, own)) {
        const key = keyIn(place, path[own.length]);
        edits.oldMembers.set(key, memberOf(place.data, key));
      }
    }
  }

  /** By path and by value, which is how listeners see a store. */
  changes(): Change[] {
    const comparison = new Comparison(this.#edits);
    comparison.descend(this.root, []);
    return [...comparison.changes, ...this.#forced.map((path) => ({ path }))];
  }

  /**
   * By identity, since a render's handlers hold the objects that it read. `sawSteps` says that renders
   * may have run between the writes, and so may show a value that was set back since.
   */
  notifyRenders(sawSteps: boolean): void {
    for (const [place, edits] of this.#edits) {
      if (sawSteps) place.reads?.notifyAll();
      if (notifyEdited(place, edits) || sawSteps) notifyBranches(place);
    }
    for (const path of this.#forced) this.#notifyForced(path);
  }

  #notifyForced(path: Path): void {
    let place = this.root;
    for (const step of path) {
      const child = place.child(step);
      if (!child) {
        for (const aspect of [keyIn(place, step), ITEMS] as const) place.reads?.notify(aspect);
        notifyBranches(place);
        return;
      }
      place = child;
    }
    place.parent?.reads?.notify(place.key);
    place.visit(({ reads }) => reads?.notifyAll());
    notifyBranches(place);
  }
}

const keyIn = ({ data }: Place, key: Key): Key => (isList(data) && key !== "length" ? Number(key) : key);

function notifyBranches(place: Place): void {
  for (let above: Place | undefined = place; above; above = above.parent) above.reads?.notify(BRANCH);
}

/** Returns whether the container has changed. */
function notifyEdited({ data, reads }: Place, edits: Edits): boolean {
  const differs = (key: Key): boolean => !isSameLeaf(edits.oldMember(key), memberOf(data, key));
  let hasChanged = edits.hasMovedKey;
  if (hasChanged) reads?.notify(KEYS);
  for (const [key, old] of edits.oldMembers) {
    if (!differs(key)) continue;
    hasChanged = true;
    reads?.notify(key);
    if (old === ABSENT || !Object.hasOwn(data, key)) reads?.notify(KEYS);
  }
  const { tail } = edits;
  if (tail && (differs("length") || tail.items.some((_, offset) => differs(tail.from + offset)))) {
    hasChanged = true;
    for (const [aspect, source] of reads ?? [])
      if (typeof aspect !== "symbol" && differs(aspect)) source.notify();
  }
  if (hasChanged) reads?.notify(ITEMS);
  return hasChanged;
}

/** Compares the store with what it was, going only where writes went. */
class Comparison {
  readonly changes: Change[] = [];
  /** The containers that were written to or lead to one that was, with the keys that lead there. */
  readonly #trails = new Map<Place, Set<Key>>();

  constructor(readonly edits: ReadonlyMap<Place, Edits>) {
    for (const [place, { oldMembers }] of edits) {
      const keys = this.#trail(place);
      for (const key of oldMembers.keys()) keys.add(key);
    }
  }

  #trail(place: Place): Set<Key> {
    let keys = this.#trails.get(place);
    if (!keys) {
      keys = new Set();
      this.#trails.set(place, keys);
      if (place.parent) this.#trail(place.parent).add(place.key);
    }
    return keys;
  }

  descend(place: Place, path: Path): void {
    const edits = this.edits.get(place);
    const items = edits && this.#changedItems(edits);
    if (items) this.changes.push({ path, items });
    for (const key of this.#trails.get(place) ?? []) {
      if (items && (key as number) >= items.from && (key as number) < items.to) continue;
      const now = memberOf(place.data, key);
      const old = edits ? edits.oldMember(key) : now;
      const child = old === now && Place.of(now);
      if (child) this.descend(child, [...path, key]);
      else if (!this.#wasSame(old, now)) this.changes.push({ path: [...path, key] });
    }
  }

  #changedItems(edits: Edits): Change["items"] {
    const { data, tail, oldLength } = edits;
    if (!tail || !isList(data)) return undefined;
    const isSame = (index: number): boolean => this.#wasSame(edits.oldMember(index), memberOf(data, index));
    let { from } = tail;
    let to = Math.max(oldLength, data.length);
    while (from < to && isSame(from)) from++;
    while (from < to && isSame(to - 1)) to--;
    return from < to ? { from, to, isResized: oldLength !== data.length } : undefined;
  }

  #wasSame(old: unknown, now: unknown): boolean {
    if (!isContainer(old) || !isContainer(now)) return isSameLeaf(old, now);
    const place = Place.of(old);
    if (old === now && !(place && this.#trails.has(place))) return true;
    const before = ((place && this.edits.get(place)?.restored()) ?? old) as Container;
    if (isList(before) || isList(now)) {
      if (!isList(before) || !isList(now) || before.length !== now.length) return false;
      return before.every((item, index) => this.#wasSame(item, now[index]));
    }
    const keys = Object.keys(now);
    return (
      keys.every((key) => this.#wasSame(memberOf(before, key), now[key])) &&
      keys.length === Object.keys(before).length
    );
  }
}
