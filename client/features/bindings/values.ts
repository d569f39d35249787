import { type BrowserValue, type Definition, isBrowserValue } from "../../../shared/bindings.js";
import { readStored, storageKey, writeStored } from "./storage.js";

/** The values of one `browserState`. `rxxxt.store(name)` shows each as a property. */
export class BrowserStateValues {
  /** The callbacks that show each key's value in the DOM. */
  readonly #subscribers = new Map<string, Set<() => void>>();
  readonly #current = new Map<string, BrowserValue>();
  /** The initial values of the keys that persist. */
  readonly #initial = new Map<string, BrowserValue>();
  readonly #name: string;

  constructor(name: string) {
    this.#name = name;
    addEventListener("storage", ({ key }) => {
      if (key !== storageKey(name)) return;
      for (const [persisted, initial] of this.#initial)
        this.#show(persisted, readStored(name, persisted, initial));
    });
  }

  /** Adds the keys that it lacks. A later release of the server may bring more. */
  declare([name, initials, persists]: Definition): void {
    const store = rxxxt.store(name);
    for (const [key, initial] of Object.entries(initials)) {
      if (this.#current.has(key)) continue;
      // The page's script may have been here before the first binding.
      const early = Object.hasOwn(store, key) ? store[key] : undefined;
      if (persists) this.#initial.set(key, initial);
      this.#show(key, persists ? readStored(name, key, initial) : initial);
      Object.defineProperty(store, key, {
        enumerable: true,
        get: () => this.get(key),
        set: (value) => this.set(key, value),
      });
      if (isBrowserValue(early)) this.set(key, early);
    }
  }

  get(key: string): BrowserValue {
    return this.#current.get(key) as BrowserValue;
  }

  set(key: string, value: unknown): void {
    if (!isBrowserValue(value)) {
      throw new TypeError(
        `"${key}" of the browser state "${this.#name}" takes a string, a finite number, a boolean, null or a list of strings.`,
      );
    }
    this.#show(key, value);
    if (this.#initial.has(key)) writeStored(this.#name, key, value);
  }

  /** Calls `show` now, and after each change until the signal aborts. */
  follow(key: string, show: () => void, signal: AbortSignal): void {
    const subscribers = this.#subscribers.get(key) ?? new Set();
    this.#subscribers.set(key, subscribers.add(show));
    signal.addEventListener("abort", () => subscribers.delete(show));
    show();
  }

  #show(key: string, value: BrowserValue): void {
    // Arrays are frozen, because a push() would notify no subscriber.
    this.#current.set(key, Array.isArray(value) ? Object.freeze([...value]) : value);
    for (const show of this.#subscribers.get(key) ?? []) show();
  }
}

const known = new Map<string, BrowserStateValues>();

export function valuesOf(definition: Definition): BrowserStateValues {
  const [name] = definition;
  const values = known.get(name) ?? new BrowserStateValues(name);
  known.set(name, values);
  values.declare(definition);
  return values;
}
