const PROTOTYPES: readonly unknown[] = [Object, Array, Date, Map, Set].map(({ prototype }) => prototype);

export function hasPlainPrototype(object: object): boolean {
  const prototype = Object.getPrototypeOf(object);
  return prototype === null || PROTOTYPES.includes(prototype);
}

/** Whether a copy of this object's members would miss nothing: no symbol, hidden key, getter, hole or extra property. */
export function hasPlainKeys(object: object): boolean {
  const keys = Reflect.ownKeys(object);
  if (object instanceof Date || object instanceof Map || object instanceof Set) return keys.length === 0;
  // An array lists its indexes first, and then its length.
  if (Array.isArray(object) && (keys.pop() !== "length" || keys.length !== object.length)) return false;
  return keys.every((key) => {
    const property = Object.getOwnPropertyDescriptor(object, key);
    return typeof key === "string" && property?.enumerable && "value" in property;
  });
}

/**
 * Deep-copies and freezes plain data. An object that occurs twice gets one copy. `copies` may name objects that stand
 * for themselves, and `refuse` replaces the methods that change a Date, a Map or a Set.
 */
export function frozenCopy<Value>(
  value: Value,
  refuse: () => never,
  copies: Map<unknown, unknown> = new Map(),
): Value {
  if (typeof value !== "object" || value === null) return value;
  if (copies.has(value)) return copies.get(value) as Value;
  const result = startCopy(value);
  if (!result) return value;
  copies.set(value, result);
  const copy = (item: unknown): unknown => frozenCopy(item, refuse, copies);
  if (result instanceof Set) for (const item of value as unknown as Set<unknown>) result.add(copy(item));
  else if (result instanceof Map)
    for (const [key, item] of value as unknown as typeof result) result.set(copy(key), copy(item));
  else
    for (const [key, member] of Object.entries(result))
      (result as Record<string, unknown>)[key] = copy(member);
  // `Object.freeze` does not stop these methods.
  if (result instanceof Date || result instanceof Map || result instanceof Set)
    for (const name of Object.getOwnPropertyNames(Object.getPrototypeOf(result)))
      if (/^(set|add|delete|clear|getOrInsert)/.test(name))
        Object.defineProperty(result, name, { value: refuse });
  return Object.freeze(result) as Value;
}

/** A Map and a Set start empty. An instance of another class may have private fields, so it gets no copy. */
function startCopy(value: object): object | undefined {
  if (value instanceof Date) return new Date(value);
  if (value instanceof Set) return new Set();
  if (value instanceof Map) return new Map();
  if (Array.isArray(value)) return [...value];
  return hasPlainPrototype(value)
    ? Object.setPrototypeOf({ ...value }, Object.getPrototypeOf(value))
    : undefined;
}
