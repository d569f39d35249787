import { types } from "node:util";
import type { Ownership } from "./ownership.js";

const MAX_OPAQUE = 8;
/** A small plain object, such as a route's params, is searched, and so need not stay alive. */
const MAX_MEMBERS = 16;
const MAX_LEVELS = 2;

/**
 * Records which objects of a page's state the app's code has had outside a render. A timer or a module may still hold
 * those, and write to them. Nothing can observe that write, so a sleeping page must not let them be collected.
 */
export class Exposure {
  /** It goes up with each exposure of an opaque value. */
  time = 0;
  #marked: WeakSet<object> | undefined;
  /** The latest closures and other values that may lead to the state in ways that only the collector knows. */
  #opaque: { reference: WeakRef<object>; time: number }[] = [];
  #forgottenAt = 0;

  /** Exposes an object of the state, and with it all that it holds. */
  mark(value: unknown): void {
    if (typeof value !== "object" || value === null) return;
    this.#marked ??= new WeakSet();
    this.#marked.add(value);
  }

  isMarked(value: unknown): boolean {
    return this.#marked?.has(value as object) === true;
  }

  /** Exposes whatever can be reached from any value. */
  add(value: unknown, ownership: Ownership, level = 0): void {
    if (value !== Object(value)) return;
    const object = value as object;
    if (ownership.owns(object)) return void this.mark(object);
    const isSearched =
      level < MAX_LEVELS && !types.isProxy(object) && Object.getPrototypeOf(object) === Object.prototype;
    const members = isSearched && Object.values(Object.getOwnPropertyDescriptors(object));
    if (members && members.length <= MAX_MEMBERS)
      for (const member of members) this.add(member.get ?? member.value, ownership, level + 1);
    else this.#addOpaque(object);
  }

  #addOpaque(object: object): void {
    const at = this.#opaque.findIndex(({ reference }) => reference.deref() === object);
    const reference = at < 0 ? new WeakRef(object) : this.#opaque.splice(at, 1)[0].reference;
    this.#opaque.push({ reference, time: ++this.time });
    if (this.#opaque.length > MAX_OPAQUE) this.#forgottenAt = this.#opaque.splice(0, 1)[0].time;
  }

  /**
   * Returns the opaque values, for a sleeping page to hold. One that is gone may have exposed any state that is older
   * than `unknownUntil`.
   */
  collect(): { held: unknown[]; unknownUntil: number } {
    const held = this.#opaque.map(({ reference }) => reference.deref());
    return { held, unknownUntil: this.#opaque[held.lastIndexOf(undefined)]?.time ?? this.#forgottenAt };
  }
}
