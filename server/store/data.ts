import { isDeepStrictEqual } from "node:util";
import { formatPath, type Key, type Path } from "./paths.js";

/** A plain object or an array. Every other value is a leaf, which only changes by being replaced. */
export type Container = Record<Key, unknown>;

/** Stands for a key that an object lacks, since `undefined` is a value. */
export const ABSENT: unique symbol = Symbol("absent");

const MAX_DEPTH = 100;

export const isList = (value: unknown): value is Container & unknown[] => Array.isArray(value);

export function isContainer(value: unknown): value is Container {
  if (typeof value !== "object" || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === Array.prototype || prototype === null;
}

export const isRecord = (value: unknown): value is Container => isContainer(value) && !isList(value);

export const memberOf = (container: Container, key: Key): unknown =>
  Object.hasOwn(container, key) ? container[key] : ABSENT;

/** Sets or, with `ABSENT`, deletes. "__proto__" is a key like any other. */
export function put(container: Container, key: Key, value: unknown): void {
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
  /** Gives the object to copy in place of this one. */
  unwrap?(value: object): object;
  onCopy?(original: object, copy: object): void;
  leavesOut?(key: string, path: Path): boolean;
}

/** A deep copy. It throws for what a store cannot hold; `at` is where the value is to go. */
export function copyData<Value>(value: Value, at: Path, options: CopyOptions): Value {
  const path = [...at];
  const refuse = (what: string, shown: Path = path): never => {
    throw new TypeError(
      `${options.label} cannot hold ${what} at "${formatPath(shown)}". ` +
        "Keep plain data in it: what JSON holds, undefined, Date, Map, Set and bigint.",
    );
  };
  const copyMember = (member: unknown, key: Key): unknown => {
    path.push(key);
    const copy = copyValue(member);
    path.pop();
    return copy;
  };
  const copyObject = (object: object): object => {
    switch (Object.getPrototypeOf(object)) {
      case Array.prototype:
        return Array.from(object as unknown[], copyMember);
      case Object.prototype:
      case null: {
        const copy: Container = {};
        for (const [key, member] of Object.entries(object)) {
          if (!options.leavesOut?.(key, path)) put(copy, key, copyMember(member, key));
        }
        return copy;
      }
      case Date.prototype:
        return new Date(object as Date);
      case Map.prototype:
        return new Map(Array.from(object as Map<unknown, unknown>, copyMember) as [unknown, unknown][]);
      case Set.prototype:
        return new Set(Array.from(object as Set<unknown>, copyMember));
      default:
        return refuse(`an instance of ${object.constructor?.name || "a class"}`);
    }
  };
  const copyValue = (given: unknown): unknown => {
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
  return copyValue(value) as Value;
}

function refuseChange(this: object): never {
  const kind = this.constructor.name;
  throw new TypeError(`A ${kind} in a store cannot be changed in place. Assign a new ${kind} to its key.`);
}

const LOCKS = new Map<unknown, PropertyDescriptorMap>(
  [Date, Map, Set].map(({ prototype }) => [
    prototype,
    Object.fromEntries(
      Object.getOwnPropertyNames(prototype)
        .filter((name) => /^(set|add|delete|clear|getOrInsert)/.test(name))
        .map((name) => [name, { value: refuseChange }]),
    ),
  ]),
);

/** Makes a value safe to hand out: a change in place, which no one would hear of, throws. */
export function lock<Value>(value: Value): Value {
  if (typeof value !== "object" || value === null || Object.isFrozen(value)) return value;
  Object.freeze(Object.defineProperties(value, LOCKS.get(Object.getPrototypeOf(value)) ?? {}));
  for (const member of value instanceof Map || value instanceof Set ? value : Object.values(value))
    lock(member);
  return value;
}
