import { ABSENT, type Container, isContainer, isList, isSameLeaf, memberOf, put } from "./data.js";
import { BRANCH, ContainerMeta, ITEMS, KEYS } from "./metadata.js";
import { type Change, type KeyPath, type PathKey, startsWith } from "./paths.js";

/** Records a container's old contents, at a cost proportional to the writes. */
export class Edits {
  readonly oldMembers = new Map<PathKey, unknown>();
  /** If an array's items have moved, this holds its old items from that index on. */
  tail: { from: number; items: unknown[] } | undefined;
  /** Whether a key was deleted and set again, which moves it to the end even if its value is the same. */
  hasMovedKey = false;

  constructor(readonly data: Container) {}

  beforeSet(key: PathKey): void {
    if (this.oldMembers.has(key) || (this.tail && (key as number) >= this.tail.from)) return;
    this.oldMembers.set(key, memberOf(this.data, key));
  }

  beforeAdd(key: PathKey): void {
    this.hasMovedKey ||= this.oldMember(key) !== ABSENT;
  }

  beforeMove(from: number): void {
    if (!isList(this.data) || (this.tail && this.tail.from <= from)) return;
    this.tail = { from, items: this.data.slice(from, this.tail?.from).concat(this.tail?.items ?? []) };
  }

  get oldLength(): number {
    return this.tail ? this.tail.from + this.tail.items.length : (this.data.length as number);
  }

  oldMember(key: PathKey): unknown {
    if (this.oldMembers.has(key)) return this.oldMembers.get(key);
    if (!this.tail) return memberOf(this.data, key);
    if (key === "length") return this.oldLength;
    const index = key as number;
    if (index < this.tail.from) return this.data[index];
    return index < this.oldLength ? this.tail.items[index - this.tail.from] : ABSENT;
  }

  /** Returns a shallow copy of the container's old contents. */
  restored(): object {
    if (isList(this.data)) return Array.from({ length: this.oldLength }, (_, index) => this.oldMember(index));
    const copy = { ...this.data };
    for (const [key, member] of this.oldMembers) put(copy, key, member);
    return copy;
  }
}

/** Records the writes whose notification is pending. It keeps old values, so a reverted write is no change. */
export class Journal {
  readonly #edits = new Map<ContainerMeta, Edits>();
  #forced: KeyPath[] = [];

  constructor(readonly root: ContainerMeta) {}

  get isEmpty(): boolean {
    return this.#edits.size === 0 && this.#forced.length === 0;
  }

  editsOf(meta: ContainerMeta): Edits {
    let edits = this.#edits.get(meta);
    if (!edits) {
      edits = new Edits(meta.data);
      this.#edits.set(meta, edits);
    }
    return edits;
  }

  force(path: KeyPath): void {
    this.#forced.push(path);
  }

  /** Drops the pending changes at and below the path. */
  forget(path: KeyPath): void {
    this.#forced = this.#forced.filter((forced) => !startsWith(forced, path));
    for (const [meta, edits] of this.#edits) {
      if (!meta.isInStore) continue;
      const own = meta.path;
      if (startsWith(own, path)) this.#edits.delete(meta);
      else if (own.length === path.length - 1 && startsWith(path, own)) {
        const key = keyIn(meta, path[own.length]);
        edits.oldMembers.set(key, memberOf(meta.data, key));
      }
    }
  }

  /** Returns the changes for listeners, which compare by path and value. */
  changes(): Change[] {
    const diff = new JournalDiff(this.#edits);
    diff.descend(this.root, []);
    return [...diff.changes, ...this.#forced.map((path) => ({ path }))];
  }

  /**
   * Invalidates renders. It compares by identity, since a render's handlers hold the objects that it read.
   * `sawSteps` means that renders may have run between the writes, and may show a value that was reverted.
   */
  notifyRenders(sawSteps: boolean): void {
    for (const [meta, edits] of this.#edits) {
      if (sawSteps) meta.reads?.notifyAll();
      if (notifyEdited(meta, edits) || sawSteps) notifyBranches(meta);
    }
    for (const path of this.#forced) this.#notifyForced(path);
  }

  #notifyForced(path: KeyPath): void {
    let meta = this.root;
    for (const step of path) {
      const child = meta.child(step);
      if (!child) {
        for (const aspect of [keyIn(meta, step), ITEMS] as const) meta.reads?.notify(aspect);
        notifyBranches(meta);
        return;
      }
      meta = child;
    }
    meta.parent?.reads?.notify(meta.key);
    meta.visit(({ reads }) => reads?.notifyAll());
    notifyBranches(meta);
  }
}

const keyIn = ({ data }: ContainerMeta, key: PathKey): PathKey =>
  isList(data) && key !== "length" ? Number(key) : key;

function notifyBranches(meta: ContainerMeta): void {
  for (let above: ContainerMeta | undefined = meta; above; above = above.parent) above.reads?.notify(BRANCH);
}

/** Returns whether the container has changed. */
function notifyEdited({ data, reads }: ContainerMeta, edits: Edits): boolean {
  const differs = (key: PathKey): boolean => !isSameLeaf(edits.oldMember(key), memberOf(data, key));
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
    for (const [aspect, dependency] of reads ?? [])
      if (typeof aspect !== "symbol" && differs(aspect)) dependency.notify();
  }
  if (hasChanged) reads?.notify(ITEMS);
  return hasChanged;
}

/** Diffs the store against its old contents, and visits only the paths that were written. */
class JournalDiff {
  readonly changes: Change[] = [];
  /** Maps each written container, and each of its ancestors, to the keys that lead to a write. */
  readonly #trails = new Map<ContainerMeta, Set<PathKey>>();

  constructor(readonly edits: ReadonlyMap<ContainerMeta, Edits>) {
    for (const [meta, { oldMembers }] of edits) {
      const keys = this.#trail(meta);
      for (const key of oldMembers.keys()) keys.add(key);
    }
  }

  #trail(meta: ContainerMeta): Set<PathKey> {
    let keys = this.#trails.get(meta);
    if (!keys) {
      keys = new Set();
      this.#trails.set(meta, keys);
      if (meta.parent) this.#trail(meta.parent).add(meta.key);
    }
    return keys;
  }

  descend(meta: ContainerMeta, path: KeyPath): void {
    const edits = this.edits.get(meta);
    const items = edits && this.#changedItems(edits);
    if (items) this.changes.push({ path, items });
    for (const key of this.#trails.get(meta) ?? []) {
      if (items && (key as number) >= items.from && (key as number) < items.to) continue;
      const now = memberOf(meta.data, key);
      const old = edits ? edits.oldMember(key) : now;
      const child = old === now && ContainerMeta.of(now);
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
    const meta = ContainerMeta.of(old);
    if (old === now && !(meta && this.#trails.has(meta))) return true;
    const before = ((meta && this.edits.get(meta)?.restored()) ?? old) as Container;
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
