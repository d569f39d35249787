import {
  type BrowserValue,
  type Definition,
  evaluate,
  type Formula,
  isBrowserValue,
} from "../../shared/bindings.js";
import { checkOptions, FLAG } from "../checks/options.js";
import { describe } from "./diagnostics.js";

/** A value that the browser works out. It can stand as a child, an attribute, a class, or a control's value. */
export class Binding<Value = unknown> {
  /** @internal */
  readonly formula: Formula;

  /** @internal */
  constructor(formula: Formula) {
    this.formula = formula;
  }

  /** What the first HTML shows. The server never learns a later value. */
  get initial(): Value {
    const [[, values], key] = this.formula;
    return evaluate(this.formula, values[key]) as Value;
  }

  [Symbol.toPrimitive](): never {
    const [[name], key] = this.formula;
    throw new TypeError(
      `"${key}" of browserState("${name}") was used as a value, and the server does not know it. ` +
        "Pass it whole, as a child or an attribute.",
    );
  }
}

/** A handler that runs in the browser alone. */
export class BrowserAction {
  // A private field makes the type nominal.
  readonly #formula: Formula;

  /** @internal */
  constructor(formula: Formula) {
    this.#formula = formula;
  }

  /** @internal */
  get formula(): Formula {
    return this.#formula;
  }
}

export interface BrowserState<Values> {
  get<Key extends keyof Values & string>(key: Key): Binding<Values[Key]>;
  not(key: keyof Values & string): Binding<boolean>;
  is<Key extends keyof Values & string>(key: Key, value: Values[Key]): Binding<boolean>;
  set<Key extends keyof Values & string>(key: Key, value: Values[Key]): BrowserAction;
  toggle(key: keyof Values & string): BrowserAction;
}

export interface BrowserStateOptions {
  /** Keeps it in localStorage, where all tabs of the site share it. */
  persist?: boolean;
}

/** For what the server need not know, such as an open menu: a change is instant, and works offline. */
export function browserState<Values extends { [Key in keyof Values]: BrowserValue }>(
  name: string,
  initial: Values,
  options: BrowserStateOptions = {},
): BrowserState<Values> {
  const definition = toDefinition(name, initial, options);
  const formula = (key: string, operator: Formula[2], ...operand: [] | [BrowserValue]): Formula => {
    if (!Object.hasOwn(definition[1], key)) {
      throw new TypeError(
        `browserState("${name}") has no key "${key}". It has: ${Object.keys(definition[1]).join(", ")}.`,
      );
    }
    for (const value of operand) checkValue(name, key, value);
    return [definition, key, operator, ...operand];
  };
  return {
    get: (key) => new Binding(formula(key, "get")),
    not: (key) => new Binding(formula(key, "not")),
    is: (key, value) => new Binding(formula(key, "is", value)),
    set: (key, value) => new BrowserAction(formula(key, "set", value)),
    toggle: (key) => new BrowserAction(formula(key, "toggle")),
  };
}

function toDefinition(name: string, initial: object, options: BrowserStateOptions): Definition {
  if (typeof name !== "string" || name === "" || describe(initial) !== "an object")
    throw new TypeError('browserState() takes a name and an object: browserState("ui", { open: false }).');
  checkOptions(`browserState("${name}")`, options, { persist: FLAG });
  for (const [key, value] of Object.entries(initial)) checkValue(name, key, value);
  return [name, structuredClone(initial) as Definition[1], options.persist === true];
}

function checkValue(name: string, key: string, value: unknown): void {
  if (isBrowserValue(value)) return;
  throw new TypeError(
    `"${key}" of browserState("${name}") is ${typeof value === "number" ? value : describe(value)}. ` +
      "Use a string, a finite number, a boolean, null or a list of strings.",
  );
}
