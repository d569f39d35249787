import { isDeepStrictEqual } from "node:util";
import { copyValue } from "../state/values.js";
import { isThenable } from "../util/async.js";
import { formatPath, type KeyPath, type PathKey } from "./paths.js";

/** A plain object or an array. Every other value is a leaf, which only changes by being replaced. */
export type Container = Record<PathKey, unknown>;

/** Marks a missing key, since `undefined` is a valid value. */
export const ABSENT: unique symbol = Symbol("absent");

const MAX_DEPTH = 100;

export const isList = (value: unknown): value is Container & unknown[] => Array.isArray(value);

export function isContainer(value: unknown): value is Container {
  if (typeof value !== "object" || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === Array.prototype || prototype === null;
}

export const isRecord = (value: unknown): value is Container => isContainer(value) && !isList(value);

/** Returns an object's `id` or `_id` as text, by which a row is known when another node has replaced it. */
export function idOf(value: unknown): string | undefined {
  const id = isRecord(value) ? (value.id ?? value._id) : undefined;
  return ["string", "number", "bigint"].includes(typeof id) ? `${typeof id} ${id}` : undefined;
}

export const isSameRow = (one: Container, other: Container): boolean => idOf(one) === idOf(other);

/** Lists the containers in a value, in an order that is the same for a copy of it. */
export function containersIn(value: unknown, found: Container[] = []): Container[] {
  if (!isContainer(value)) return found;
  found.push(value);
  for (const member of Object.values(value)) containersIn(member, found);
  return found;
}

/** Node 20 has no `Map.groupBy`. */
export function groupBy<Value>(
  values: readonly Value[],
  keyOf: (value: Value) => string,
): Map<string, Value[]> {
  const groups = new Map<string, Value[]>();
  for (const value of values) {
    const key = keyOf(value);
    const group = groups.get(key);
    if (group) group.push(value);
    else groups.set(key, [value]);
  }
  return groups;
}

export const memberOf = (container: Container, key: PathKey): unknown =>
  Object.hasOwn(container, key) ? container[key] : ABSENT;

/** Sets the key, or deletes it if the value is `ABSENT`. "__proto__" is an ordinary key. */
export function put(container: Container, key: PathKey, value: unknown): void {
  if (value === ABSENT) delete container[key];
  else if (key !== "__proto__") container[key] = value;
  else Object.defineProperty(container, key, { value, writable: true, enumerable: true, configurable: true });
}

export function arrangeKeys(record: Container, keys: readonly string[]): void {
  for (const key of keys) {
    const value = memberOf(record, key);
    put(record, key, ABSENT);
    put(record, key, value);
  }
}

export const isSameLeaf = (one: unknown, other: unknown): boolean =>
  Object.is(one, other) || (typeof one === "object" && !isContainer(one) && isDeepStrictEqual(one, other));

export interface CopyOptions {
  /** Names the store in errors. */
  label: string;
  /** Returns the target of a proxy, which is copied instead of the proxy. */
  unwrap?(value: object): object;
  onCopy?(original: object, copy: object): void;
  omits?(key: string, path: KeyPath): boolean;
}

/** Validates and deep-copies a value for a store. `at` is its destination, for error messages. */
export function copyData<Value>(value: Value, at: KeyPath, options: CopyOptions): Value {
  const path = [...at];
  const refuse = (what: string, shown: KeyPath = path): never => {
    throw new TypeError(
      `${options.label} cannot hold ${what} at "${formatPath(shown)}". ` +
        "Keep plain data in it: what JSON holds, undefined, Date, Map, Set and bigint.",
    );
  };
  const copyMember = (member: unknown, key: PathKey): unknown => {
    path.push(key);
    const copy = copyChecked(member);
    path.pop();
    return copy;
  };
  const copyObject = (object: object): object => {
    if (isRecord(object)) {
      const copy: Container = {};
      for (const [key, member] of Object.entries(object)) {
        if (!options.omits?.(key, path)) put(copy, key, copyMember(member, key));
      }
      return copy;
    }
    if (!isContainer(object) && !FROZEN_METHODS.has(Object.getPrototypeOf(object)))
      refuse(`an instance of ${object.constructor?.name || "a class"}`);
    return copyValue(object, copyMember) as object;
  };
  const copyChecked = (given: unknown): unknown => {
    if (typeof given === "function" || typeof given === "symbol") refuse(`a ${typeof given}`);
    if (typeof given !== "object" || given === null) return given;
    if (path.length > MAX_DEPTH) {
      refuse(`a circular reference, or data over ${MAX_DEPTH} levels deep,`, path.slice(0, at.length + 3));
    }
    const original = options.unwrap?.(given) ?? given;
    const copy = copyObject(original);
    options.onCopy?.(original, copy);
    return copy;
  };
  return copyChecked(value) as Value;
}

function refuseChange(this: object): never {
  const kind = this.constructor.name;
  throw new TypeError(`A ${kind} in a store cannot be changed in place. Assign a new ${kind} to its key.`);
}

const FROZEN_METHODS = new Map<unknown, PropertyDescriptorMap>(
  [Date, Map, Set].map(({ prototype }) => [
    prototype,
    Object.fromEntries(
      Object.getOwnPropertyNames(prototype)
        .filter((name) => /^(set|add|delete|clear|getOrInsert)/.test(name))
        .map((name) => [name, { value: refuseChange }]),
    ),
  ]),
);

/** Deep-freezes a value, so that a mutation that the store could not observe throws. */
export function deepFreeze<Value>(value: Value): Value {
  if (typeof value !== "object" || value === null || Object.isFrozen(value)) return value;
  Object.freeze(Object.defineProperties(value, FROZEN_METHODS.get(Object.getPrototypeOf(value)) ?? {}));
  for (const member of value instanceof Map || value instanceof Set ? value : Object.values(value))
    deepFreeze(member);
  return value;
}

/** Says whether a key is left out of files and of `toObject`. The path is dotted, and ends with the key. */
export type Transient = (key: string, path: string) => boolean;

/** Copies a store's data without its transient keys. */
export class Snapshots {
  #hasLogged = false;

  constructor(
    readonly label: string,
    public transient: Transient | undefined,
  ) {}

  isTransient(key: string, parent: KeyPath): boolean {
    if (!this.transient) return key.startsWith("_");
    const answer: unknown = this.transient(key, formatPath([...parent, key]));
    if (!isThenable(answer)) return Boolean(answer);
    // A promise would count as true, and the file would be saved empty.
    answer.then(undefined, () => {});
    throw new TypeError(`${this.label} has an async function as "transient". Use a synchronous one.`);
  }

  take<Value>(value: Value, at: KeyPath, isFull: boolean): Value {
    return copyData(value, at, { label: this.label, omits: isFull ? undefined : this.#omits });
  }

  readonly #omits = (key: string, parent: KeyPath): boolean => {
    if (!this.isTransient(key, parent)) return false;
    // Only the default rule warns: the author of a custom rule knows what it omits.
    if (this.#hasLogged || this.transient) return true;
    this.#hasLogged = true;
    console.warn(
      `rxxxt: ${this.label} leaves ${JSON.stringify(formatPath([...parent, key]))} out of its file and of ` +
        'toObject(), like every key that starts with "_". The option transient replaces that rule.',
    );
    return true;
  };
}
