import {
  type BrowserValue,
  classesOf,
  type Definition,
  type ElementBinding,
  evaluate,
  type Formula,
  isBrowserValue,
  textOf,
} from "../../shared/bindings.js";
import { BINDING_MARK } from "../../shared/markup.js";
import { describe, UsageError } from "../util/errors.js";
import { checkOptions, FLAG } from "../util/options.js";
import type { Props } from "./element.js";
import { escapeHtml } from "./escape.js";
import { Raw } from "./nodes.js";
import { attributeFor } from "./shape.js";

/** A value that the browser computes. It can be a child, an attribute, a class, or a control's value. */
export class Binding<Value = unknown> {
  /** @internal */
  readonly formula: Formula;

  /** @internal */
  constructor(formula: Formula) {
    this.formula = formula;
  }

  /** The value in the first HTML. The server never learns a later one. */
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

/** A handler that runs only in the browser. */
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
  /** Keeps the state in localStorage, where all tabs of the site share it. */
  persist?: boolean;
}

/**
 * Declares state that only the browser holds, such as whether a menu is open. A change is instant, and works
 * offline.
 *
 * @example
 * ```tsx
 * import { browserState } from "rxxxt";
 *
 * const ui = browserState("ui", { open: false });
 *
 * export const Menu = () => (
 *   <nav>
 *     <button onclick={ui.toggle("open")}>Menu</button>
 *     <a href="/help" hidden={ui.not("open")}>Help</a>
 *   </nav>
 * );
 * ```
 */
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

/** @internal To the diff a bound text is raw markup, which no patch touches while the binding stays the same. */
export class BoundText extends Raw {
  constructor({ formula, initial }: Binding) {
    const json = JSON.stringify(formula).replaceAll("<", "\\u003c").replaceAll(">", "\\u003e");
    super(`<!--${BINDING_MARK}${json}-->${escapeHtml(textOf(initial as BrowserValue))}`);
  }
}

const isClassProp = (prop: string): boolean => prop === "class" || prop === "className";

export function holdsBinding(prop: string, value: unknown): boolean {
  if (typeof value !== "object" || value === null) return false;
  if (value instanceof Binding || value instanceof BrowserAction) return true;
  return isClassProp(prop) && Object.values(value).some((item) => holdsBinding(prop, item));
}

/** Gives each bound prop its initial value, and lists the bindings in one more attribute. */
export function withoutBindings(tag: string, props: Props): Props {
  const plain: Props = {};
  const bindings: ElementBinding[] = [];
  for (const [prop, value] of Object.entries(props)) {
    if (prop === "children" || !holdsBinding(prop, value)) plain[prop] = value;
    else if (isClassProp(prop)) plain[prop] = bindClasses(value, bindings);
    else Object.assign(plain, bindProp(tag, prop, value as Binding | BrowserAction, bindings));
  }
  return { ...plain, [BINDING_MARK]: JSON.stringify(bindings) };
}

function bindClasses(value: unknown, bindings: ElementBinding[]): unknown {
  if (value instanceof Binding) {
    bindings.push(["classes", "", value.formula]);
    return classesOf(value.initial);
  }
  if (value instanceof BrowserAction) throw misplacedAction("class");
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => bindClasses(item, bindings));
  return Object.entries(value).map(([name, condition]) => {
    if (condition instanceof BrowserAction) throw misplacedAction("class");
    if (!(condition instanceof Binding)) return condition && name;
    bindings.push(["class", name, condition.formula]);
    return condition.initial && name;
  });
}

function bindProp(
  tag: string,
  prop: string,
  value: Binding | BrowserAction,
  bindings: ElementBinding[],
): Props {
  const { name, eventType, kind } = attributeFor(tag, prop);
  const where = `${prop} of <${tag}>`;
  if (value instanceof BrowserAction) {
    if (eventType === undefined) throw misplacedAction(where);
    bindings.push(["event", eventType, value.formula]);
    return {};
  }
  if (eventType !== undefined)
    throw new UsageError(`${where} is a binding. An event takes set() or toggle().`);
  if (kind === "markup" || /^default[A-Z]/.test(prop) || (tag === "script" && kind === "url"))
    throw new UsageError(`${where} cannot follow browser state. Give it a plain value.`);
  const { formula, initial } = value;
  if (/^(input|textarea|select)$/.test(tag) && (prop === "value" || prop === "checked")) {
    bindings.push(["field", prop, formula]);
    // The control is then uncontrolled, so no patch writes to it.
    return { [prop === "value" ? "defaultValue" : "defaultChecked"]: initial };
  }
  bindings.push([kind ?? "attribute", name, formula]);
  return { [prop]: Array.isArray(initial) ? textOf(initial) : initial };
}

const misplacedAction = (where: string): UsageError =>
  new UsageError(
    `${where} is an action of browser state, which only an event takes. Use get(), not() or is().`,
  );
