/**
 * A sleeping page keeps its large values as text alone. Other code may still hold an object of such a value, as an
 * ordinary field holds a selected row. That object must be in the value again when the page wakes.
 */

import { hasPlainKeys } from "./plain-data.js";

type Members = Record<string, unknown>;

/** Numbers a value's objects in the order of its JSON. Returns false if a copy from that JSON would differ. */
export function numberObjects(value: unknown, numbers: Map<unknown, number>): boolean {
  if (typeof value !== "object" || value === null) return true;
  if (numbers.has(value) || value instanceof Map || value instanceof Set || !Object.isExtensible(value))
    return false;
  if (!hasPlainKeys(value)) return false;
  numbers.set(value, numbers.size);
  if (Array.isArray(value)) {
    for (const item of value) if (!numberObjects(item, numbers)) return false;
  } else for (const key in value) if (!numberObjects((value as Members)[key], numbers)) return false;
  return true;
}

/** Holds the numbered objects weakly. */
export class DormantObjects {
  static readonly #registry = new FinalizationRegistry<WeakRef<DormantObjects>>((held) => {
    const objects = held.deref();
    if (objects) objects.#forgetCollected();
  });
  #references = new Map<number, WeakRef<object>>();
  /** The objects so far, by number, while the values are revived. */
  readonly revived: unknown[] = [];

  /** `held` keeps those alive that other code may write to. */
  constructor(
    numbers: ReadonlyMap<unknown, number>,
    readonly held: readonly unknown[],
  ) {
    for (const [object, number] of numbers) this.#references.set(number, new WeakRef(object as object));
    // Nothing else refers to this object, so its end says that the collector has run.
    if (numbers.size > 0) DormantObjects.#registry.register({}, new WeakRef(this));
  }

  #forgetCollected(): void {
    const before = this.#references.size;
    this.#references = new Map([...this.#references].filter(([, reference]) => reference.deref()));
    const { size } = this.#references;
    if (size > 0 && size < before) DormantObjects.#registry.register({}, new WeakRef(this));
  }

  /** Takes the copies of the values in their order, and puts the objects that still exist in their places. */
  revive(copy: unknown): unknown {
    if (typeof copy !== "object" || copy === null) return copy;
    const object = this.#references.get(this.revived.length)?.deref() ?? copy;
    this.revived.push(object);
    const members = copy as Members;
    for (const key of Array.isArray(copy) ? copy.keys() : Object.keys(copy))
      if (typeof members[key] === "object") members[key] = this.revive(members[key]);
    return object;
  }
}
