import { types } from "node:util";
import { frozenCopy, hasPlainKeys, hasPlainPrototype } from "../state/plain-data.js";
import { metaByProxy } from "../store/proxies.js";

const numbers = new WeakMap<WeakKey, number>();
let count = 0;

function numberOf(value: WeakKey): string {
  if (!numbers.has(value)) numbers.set(value, count++);
  return `#${numbers.get(value)}`;
}

/** The props that one page gives to a shared component. Pages whose props have the same key share a render. */
export class SharedProps<Props extends object> {
  readonly key: string;
  /** The objects in the props, each with its position, so that the key tells which of them are the same. */
  readonly #positions = new Map<object, number>();
  /** A function or an instance may refer to the other objects, and would not know their copies. */
  #canCopy = true;

  constructor(readonly props: Props) {
    const contents = this.#keyOf(props);
    // Each render makes the outermost object anew.
    const objects = this.#canCopy ? [] : [...this.#positions.keys()].slice(isPlain(props) ? 1 : 0);
    this.key = contents + objects.map(numberOf).join("");
  }

  /** Returns the props for the shared render. No page can reach another's data through them. */
  forAllPages(): Props {
    // Only pages that hold the very same objects have this key.
    if (!this.#canCopy) return isPlain(this.props) ? Object.freeze({ ...this.props }) : this.props;
    const parts = [...this.#positions.keys()].filter((object) => metaByProxy.has(object));
    return frozenCopy(this.props, refuseChange, new Map(parts.map((part) => [part, part])));
  }

  #keyOf(value: unknown): string {
    if (typeof value === "string") return JSON.stringify(value);
    if (typeof value === "symbol")
      return Symbol.keyFor(value) === undefined ? numberOf(value) : `@${JSON.stringify(value.description)}`;
    if (value !== Object(value)) return `${typeof value} ${Object.is(value, -0) ? "-0" : value}`;
    const object = value as object;
    if (this.#positions.has(object)) return `^${this.#positions.get(object)}`;
    this.#positions.set(object, this.#positions.size);
    // A part of a store stands for its place in the store, not for its contents.
    if (metaByProxy.has(object)) return numberOf(object);
    this.#canCopy &&= isPlain(object);
    if (!hasContents(object)) return "?";
    if (object instanceof Date) return `Date(${object.getTime()})`;
    const keysOf = (items: Iterable<unknown>): string[] => Array.from(items, (item) => this.#keyOf(item));
    if (object instanceof Map) return `Map(${keysOf(object.keys())};${keysOf(object.values())})`;
    if (object instanceof Set) return `Set(${keysOf(object)})`;
    if (Array.isArray(object) && this.#canCopy) return `[${keysOf(object)}]`;
    const members = Object.entries(object).map(
      ([name, member]) => `${JSON.stringify(name)}:${this.#keyOf(member)}`,
    );
    return `${Object.getPrototypeOf(object) ? "" : "bare"}{${members}}`;
  }
}

const hasContents = (object: object): boolean => !types.isProxy(object) && hasPlainPrototype(object);

const isPlain = (object: object): boolean => hasContents(object) && hasPlainKeys(object);

export const FROZEN_PROPS =
  "All pages share the props of a shared() component, so they cannot be changed. Work on a copy, change a store, or remove shared().";

function refuseChange(): never {
  throw new TypeError(FROZEN_PROPS);
}
