import { ABSENT, type Container, isList, lock, memberOf } from "./data.js";
import { Editor, placesOfProxies } from "./editor.js";
import { formatPath, type Key, toIndex } from "./paths.js";
import type { Place } from "./place.js";
import { ITEMS, KEYS } from "./reads.js";
import type { Tree } from "./tree.js";

/** The container as programs see it. It is the same object each time. */
export function proxyFor(tree: Tree, place: Place): Container {
  if (!place.proxy) {
    const Traps = isList(place.data) ? ListTraps : RecordTraps;
    place.proxy = new Proxy(place.data, new Traps(tree, place));
    placesOfProxies.set(place.proxy, place);
  }
  return place.proxy;
}

/** `ABSENT` if there is none. The render in progress follows it either way. */
export function readMember(tree: Tree, place: Place, key: Key): unknown {
  place.track(key);
  const value = memberOf(place.data, key);
  if (typeof value !== "object") return value;
  const child = place.child(key);
  return child ? proxyFor(tree, child) : lock(value);
}

class RecordTraps implements ProxyHandler<Container> {
  constructor(
    readonly tree: Tree,
    readonly origin: Place,
  ) {}

  get place(): Place {
    return this.origin.current;
  }

  get editor(): Editor {
    return new Editor(this.tree, this.origin);
  }

  /** Nothing for a property that the container cannot have as data. */
  keyFor(property: string | symbol): Key | undefined {
    return typeof property === "string" ? property : undefined;
  }

  inherited(property: string | symbol): unknown {
    return property === "__proto__" ? undefined : Reflect.get(Object.prototype, property);
  }

  get(_: Container, property: string | symbol): unknown {
    const key = this.keyFor(property);
    const value = key === undefined ? ABSENT : readMember(this.tree, this.place, key);
    return value === ABSENT ? this.inherited(property) : value;
  }

  has(_: Container, property: string | symbol): boolean {
    const key = this.keyFor(property);
    if (key !== undefined) this.place.track(key);
    return property in this.place.data;
  }

  ownKeys(): (string | symbol)[] {
    const { place } = this;
    place.track(isList(place.data) ? "length" : KEYS);
    return Reflect.ownKeys(place.data);
  }

  // `Object.keys` comes here for each key, and must not make its render follow their values.
  getOwnPropertyDescriptor(_: Container, property: string | symbol): PropertyDescriptor | undefined {
    const { place, tree } = this;
    place.track(isList(place.data) ? "length" : KEYS);
    const descriptor = Reflect.getOwnPropertyDescriptor(place.data, property);
    if (typeof descriptor?.value === "object") {
      const child = place.child(property as string);
      descriptor.value = child ? proxyFor(tree, child) : lock(descriptor.value);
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
      `${this.tree.label} holds plain data, so "${formatPath(this.place.path)}" cannot ${what}.`,
    );
  }
}

/** These read a few indexes, or none. Any other method is taken to read every item. */
const PARTIAL_READS = new Set<string | symbol>(["at", "slice", "constructor"]);

class ListTraps extends RecordTraps {
  get length(): number {
    return this.place.data.length as number;
  }

  keyFor(property: string | symbol): Key | undefined {
    return typeof property === "symbol" ? undefined : property === "length" ? property : toIndex(property);
  }

  inherited(property: string | symbol): unknown {
    if (Object.hasOwn(MUTATORS, property)) {
      return (...args: never[]) => MUTATORS[property as string](this, ...args);
    }
    const inherited = property === "__proto__" ? undefined : Reflect.get(Array.prototype, property);
    if (typeof inherited === "function" && !PARTIAL_READS.has(property)) this.place.track(ITEMS);
    return inherited;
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

/** Each is one change, where the built-in method would write item by item. */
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
