import { isDevelopment } from "../util/errors.js";
import { ABSENT, type Container, copyData, deepFreeze, isContainer, isList, memberOf } from "./data.js";
import { Journal } from "./journal.js";
import { ContainerMeta, ITEMS, KEYS } from "./metadata.js";
import { apply, type StoreOperation } from "./operations.js";
import { formatPath, type KeyPath, type PathKey, toIndex } from "./paths.js";
import type { StoreTree } from "./tree.js";

/** Returns the container's reactive proxy, which is the same object each time. */
export function proxyFor(tree: StoreTree, meta: ContainerMeta): Container {
  if (!meta.proxy) {
    const Traps = isList(meta.data) ? ListTraps : RecordTraps;
    meta.proxy = new Proxy(meta.data, new Traps(tree, meta));
    metaByProxy.set(meta.proxy, meta);
  }
  return meta.proxy;
}

/** Returns the member, or `ABSENT`. The current render subscribes to the key in both cases. */
export function readMember(tree: StoreTree, meta: ContainerMeta, key: PathKey): unknown {
  meta.track(key);
  const value = memberOf(meta.data, key);
  if (typeof value !== "object") return value;
  const child = meta.child(key, value);
  return child ? proxyFor(tree, child) : deepFreeze(value);
}

class RecordTraps implements ProxyHandler<Container> {
  constructor(
    readonly tree: StoreTree,
    readonly origin: ContainerMeta,
  ) {}

  get meta(): ContainerMeta {
    return this.origin.current;
  }

  get editor(): Editor {
    return new Editor(this.tree, this.origin);
  }

  /** Returns undefined for a property that cannot hold data in this container. */
  keyFor(property: string | symbol): PathKey | undefined {
    return typeof property === "string" ? property : undefined;
  }

  inherited(property: string | symbol): unknown {
    return property === "__proto__" ? undefined : Reflect.get(Object.prototype, property);
  }

  get(_: Container, property: string | symbol): unknown {
    const key = this.keyFor(property);
    const value = key === undefined ? ABSENT : readMember(this.tree, this.meta, key);
    return value === ABSENT ? this.inherited(property) : value;
  }

  has(_: Container, property: string | symbol): boolean {
    const key = this.keyFor(property);
    if (key !== undefined) this.meta.track(key);
    return property in this.meta.data;
  }

  ownKeys(): (string | symbol)[] {
    const { meta } = this;
    meta.track(isList(meta.data) ? "length" : KEYS);
    return Reflect.ownKeys(meta.data);
  }

  // `Object.keys` calls this trap for each key, and must not subscribe the render to the values.
  getOwnPropertyDescriptor(_: Container, property: string | symbol): PropertyDescriptor | undefined {
    const { meta, tree } = this;
    meta.track(isList(meta.data) ? "length" : KEYS);
    const descriptor = Reflect.getOwnPropertyDescriptor(meta.data, property);
    if (typeof descriptor?.value === "object") {
      const child = meta.child(property as string);
      descriptor.value = child ? proxyFor(tree, child) : deepFreeze(descriptor.value);
    }
    return descriptor;
  }

  set(_: Container, property: string | symbol, value: unknown): boolean {
    this.editor.set(this.keyFor(property) ?? this.refuse(`take the key ${String(property)}`), value);
    return true;
  }

  deleteProperty(_: Container, property: string | symbol): boolean {
    if (typeof property === "string") this.editor.delete(property);
    return true;
  }

  defineProperty(): never {
    this.refuse("have a property defined. Assign it");
  }

  preventExtensions(): never {
    this.refuse("be frozen or sealed");
  }

  setPrototypeOf(): never {
    this.refuse("have another prototype");
  }

  refuse(what: string): never {
    throw new TypeError(
      `${this.tree.label} holds plain data, so "${formatPath(this.meta.path)}" cannot ${what}.`,
    );
  }
}

/** These methods read few indexes or none. Any other method subscribes to every item. */
const PARTIAL_READS = new Set<string | symbol>(["at", "slice", "constructor"]);

class ListTraps extends RecordTraps {
  get length(): number {
    return this.meta.data.length as number;
  }

  keyFor(property: string | symbol): PathKey | undefined {
    return typeof property === "symbol" ? undefined : property === "length" ? property : toIndex(property);
  }

  inherited(property: string | symbol): unknown {
    if (Object.hasOwn(MUTATORS, property)) {
      return (...args: never[]) => MUTATORS[property as string](this, ...args);
    }
    const inherited = property === "__proto__" ? undefined : Reflect.get(Array.prototype, property);
    if (typeof inherited === "function" && !PARTIAL_READS.has(property)) this.meta.track(ITEMS);
    return property === "map" ? this.#map.bind(this) : inherited;
  }

  /** It does what the built-in method does, which would pass two traps for each item. Renders map most lists. */
  #map(toResult: (item: unknown, index: number, list: unknown[]) => unknown, self?: unknown): unknown[] {
    const { proxy } = this;
    const results = new Array(proxy.length);
    for (let index = 0; index < results.length; index++) {
      const item = readMember(this.tree, this.meta, index);
      if (item !== ABSENT) results[index] = toResult.call(self, item, index, proxy);
    }
    return results;
  }

  set(_: Container, property: string | symbol, value: unknown): boolean {
    const { length } = this;
    const key = this.keyFor(property) ?? this.refuse(`take the key ${String(property)}: it is an array`);
    const end = key === "length" ? Number(value) : (key as number);
    if (!Number.isInteger(end) || end < 0) throw new RangeError("Invalid array length");
    if (end > length) this.refuse(`have gaps: it has ${length} items. Use push()`);
    if (key === "length") this.editor.splice(end, length - end, []);
    else if (key === length) this.editor.splice(undefined, 0, [value]);
    else this.editor.set(key, value);
    return true;
  }

  deleteProperty(_: Container, property: string | symbol): boolean {
    const key = this.keyFor(property);
    if (typeof key === "number" && key < this.length) this.editor.set(key, undefined);
    return key !== "length";
  }

  get proxy(): unknown[] {
    return proxyFor(this.tree, this.origin) as unknown as unknown[];
  }

  splice(start: number, count: number, items: unknown[]): unknown[] {
    const removed = this.proxy.slice(start, start + count);
    if (removed.length + items.length > 0) this.editor.splice(start, removed.length, items);
    return removed;
  }

  order(arrange: (indexes: number[]) => number[]): unknown[] {
    this.editor.order(arrange(Array.from({ length: this.length }, (_, index) => index)));
    return this.proxy;
  }
}

const whole = (value: unknown): number => Math.trunc(Number(value)) || 0;

function compareAsText(one: unknown, other: unknown): number {
  return String(one) < String(other) ? -1 : Number(String(one) > String(other));
}

/** Each mutator makes one change, whereas the built-in method would write item by item. */
const MUTATORS: Record<string, (list: ListTraps, ...args: never[]) => unknown> = {
  push(list, ...items) {
    const length = list.length + items.length;
    if (items.length > 0) list.editor.splice(undefined, 0, items);
    return length;
  },
  unshift(list, ...items) {
    const length = list.length + items.length;
    list.splice(0, 0, items);
    return length;
  },
  pop: (list) => list.splice(Math.max(0, list.length - 1), 1, [])[0],
  shift: (list) => list.splice(0, 1, [])[0],
  splice(list, ...args) {
    const from = whole(args[0]);
    const start = from < 0 ? Math.max(0, list.length + from) : Math.min(from, list.length);
    return list.splice(start, args.length === 1 ? list.length : Math.max(0, whole(args[1])), args.slice(2));
  },
  reverse: (list) => list.order((indexes) => indexes.reverse()),
  sort(list, compare: typeof compareAsText = compareAsText) {
    const items = [...list.proxy];
    return list.order((indexes) => [
      ...indexes.filter((index) => items[index] !== undefined).sort((a, b) => compare(items[a], items[b])),
      ...indexes.filter((index) => items[index] === undefined),
    ]);
  },
  fill: (list, ...args) => list.tree.batch(() => Reflect.apply(Array.prototype.fill, list.proxy, args)),
  copyWithin: (list, ...args) =>
    list.tree.batch(() => Reflect.apply(Array.prototype.copyWithin, list.proxy, args)),
};

/** Maps each proxy, of any store, to its container's metadata. */
export const metaByProxy = new WeakMap<object, ContainerMeta>();

const unwrap = (value: object): object => metaByProxy.get(value)?.current.data ?? value;

/** Performs one write to one container. Values are copied in, so the caller keeps no untracked reference. */
export class Editor {
  readonly #tree: StoreTree;
  readonly #meta: ContainerMeta;
  readonly path: KeyPath;
  /** Maps each copy of one of the store's own containers to its original. */
  #originals: Map<object, ContainerMeta> | undefined;

  constructor(tree: StoreTree, meta: ContainerMeta) {
    this.#tree = tree;
    const { current } = meta;
    // An array does not follow its replacement, since the program has counted the old one's items.
    if (!current.isInStore && !isList(current.data)) current.successor = current.latest;
    const { top } = meta.current;
    if (top !== tree.root && !top.isDetached) this.#detach(top);
    this.#meta = meta.current;
    this.path = this.#meta.path;
  }

  set(key: PathKey, value: unknown, kind: "set" | "default" = "set"): void {
    this.#perform([kind, this.path, key, this.#copy(value, key)], [key]);
    if (kind === "set" && isEmptyPlain(value)) warnIfFilled(value, this.#tree.label, [...this.path, key]);
  }

  delete(key: PathKey): void {
    this.#perform(["delete", this.path, key]);
  }

  /** Without `start` it appends, which merges with concurrent appends from other nodes. */
  splice(start: number | undefined, count: number, items: readonly unknown[]): void {
    const indexes = items.map((_, offset) => (start ?? (this.#meta.data.length as number)) + offset);
    const copies = items.map((item, offset) => this.#copy(item, indexes[offset]));
    this.#perform(
      start === undefined ? ["push", this.path, copies] : ["splice", this.path, start, count, copies],
      indexes,
    );
  }

  order(oldIndexes: number[]): void {
    this.#perform(["order", this.path, oldIndexes]);
  }

  /** A removed container acts as a plain object. Writes go to a copy, since a rollback may need the original. */
  #detach(top: ContainerMeta): void {
    const detached = new ContainerMeta(this.#copy(top.data), top.root);
    detached.isDetached = true;
    detached.removal = top.removal;
    // A row that has moved on stays where it went.
    for (const [copy, original] of this.#originals ?? []) if (original.latest) this.#originals?.delete(copy);
    this.#follow(detached);
    this.#originals = undefined;
  }

  #copy<Value>(value: Value, key?: PathKey): Value {
    if (typeof value === "string" || typeof value === "number") return value;
    return copyData(value, key === undefined ? [] : [...this.path, key], {
      label: this.#tree.label,
      unwrap,
      onCopy: (original, copy) => {
        const meta = ContainerMeta.of(original);
        if (meta?.root !== this.#tree.root) return;
        this.#originals ??= new Map();
        this.#originals.set(copy, meta);
      },
    });
  }

  #perform(operation: StoreOperation, keys: readonly PathKey[] = []): void {
    const followMoves = (): void => {
      if (!this.#originals) return;
      for (const key of keys) {
        const copy = this.#meta.child(key);
        const isSibling = copy && this.#originals.get(copy.data)?.parent === this.#meta;
        this.#follow(copy, operation[0] === "set" && isList(this.#meta.data) && isSibling);
      }
    };
    const { top } = this.#meta;
    if (!top.isDetached) this.#tree.write(operation, followMoves, this.#originals);
    else {
      if (top.removal) this.#tree.reportDropped([operation]);
      apply(top, operation, { journal: new Journal(top) }, true);
      followMoves();
    }
  }

  /**
   * An object that is copied in and is no longer anywhere else has moved, as by `rows = rows.filter(…)`.
   * In a swap, `[rows[0], rows[1]] = [rows[1], rows[0]]`, it leaves its old index only with the next write.
   */
  #follow(copy: ContainerMeta | undefined, isSwap = false): void {
    if (!copy) return;
    const original = this.#originals?.get(copy.data);
    if (original && !original.isInStore && (copy.isInStore || !original.top.isDetached))
      original.successor = copy;
    else if (original?.isInStore && isSwap) original.successor = copy;
    for (const key of Object.keys(copy.data)) this.#follow(copy.child(key), isSwap);
  }
}

function isEmptyPlain(value: unknown): value is object {
  if (!isContainer(value) || metaByProxy.has(value)) return false;
  return (isList(value) ? value : Object.keys(value)).length === 0;
}

let hasWarned = false;

/** `(state.rooms[id] ??= []).push(x)` pushes to the array that was assigned, and not to the store's copy. */
function warnIfFilled(value: object, label: string, path: KeyPath): void {
  if (hasWarned || !isDevelopment()) return;
  queueMicrotask(() => {
    if (hasWarned || isEmptyPlain(value)) return;
    hasWarned = true;
    console.warn(
      `rxxxt: ${label} took a copy of the value for "${formatPath(path)}", and the original was filled ` +
        "afterwards. Read it back from the store before you change it, or use setDefault(), which returns it.",
    );
  });
}
