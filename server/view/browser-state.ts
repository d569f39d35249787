import {
  type BrowserValue,
  classesOf,
  type Definition,
  type ElementBinding,
  evaluate,
  type Formula,
  initialOf,
  isBrowserValue,
  isNested,
  stepsOf,
  textOf,
  valueAt,
} from "../../shared/bindings.js";
import { ELEMENT_FEATURES, SORT_HANDLER } from "../../shared/elements.js";
import { BINDING_MARK } from "../../shared/markup.js";
import { describe, UsageError } from "../util/errors.js";
import { checkOptions, FLAG } from "../util/options.js";
import type { Props } from "./element.js";
import { escapeHtml } from "./escape.js";
import { Raw } from "./nodes.js";
import { attributeFor, cssNameOf, takesPixels } from "./shape.js";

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
    return evaluate(this.formula, initialOf(this.formula)) as Value;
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

type StepsInto<Value> = Value extends readonly unknown[] ? `${number}` : keyof Value & string;
type Member<Value, Step> = Step extends keyof Value
  ? Value[Step]
  : Value extends readonly (infer Item)[]
    ? Item
    : never;

/** The dotted keys below a value. The depth is limited, since a type may contain itself. */
type KeysBelow<Value, Depth extends unknown[]> = Depth["length"] extends 6
  ? never
  : Value extends object
    ? StepsInto<Value> extends infer Step
      ? Step extends string
        ? Step | `${Step}.${KeysBelow<Member<Value, Step>, [...Depth, 0]>}`
        : never
      : never
    : never;
type DottedKey<Values> = (keyof Values & string) | KeysBelow<Values, []>;

type ValueAt<Value, Key> = Value extends object
  ? Key extends keyof Value
    ? Value[Key]
    : Key extends `${infer Step}.${infer Rest}`
      ? ValueAt<Member<Value, Step>, Rest>
      : Member<Value, Key>
  : null;

/** TypeScript infers `false` for an initial value that is meant as a boolean. */
type Widened<Value, Depth extends unknown[] = []> = Value extends boolean
  ? boolean
  : Depth["length"] extends 6
    ? Value
    : Value extends object
      ? { [Key in keyof Value]: Widened<Value[Key], [...Depth, 0]> }
      : Value;

type Json<Value> = Value extends BrowserValue
  ? Value
  : Value extends (...args: never[]) => unknown
    ? never
    : Value extends object
      ? { [Key in keyof Value]: Json<Value[Key]> }
      : never;

/** A key may lead into a nested value, as "filters.tags.0" does. */
export interface BrowserState<Values> {
  get<Key extends DottedKey<Values>>(key: Key): Binding<ValueAt<Values, Key>>;
  not(key: DottedKey<Values>): Binding<boolean>;
  is<Key extends DottedKey<Values>>(key: Key, value: Widened<ValueAt<Values, Key>>): Binding<boolean>;
  isNot<Key extends DottedKey<Values>>(key: Key, value: Widened<ValueAt<Values, Key>>): Binding<boolean>;
  set<Key extends DottedKey<Values>>(key: Key, value: Widened<ValueAt<Values, Key>>): BrowserAction;
  toggle(key: DottedKey<Values>): BrowserAction;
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
export function browserState<
  Values extends { [Key in keyof Values]: BrowserValue | (object & Json<Values[Key]>) },
>(name: string, initial: Values, options: BrowserStateOptions = {}): BrowserState<Values> {
  const definition = toDefinition(name, initial, options);
  const formula = (key: string, operator: Formula[2], ...operand: [] | [unknown]): Formula => {
    checkKey(definition, key);
    for (const value of operand) checkValue(name, key, value);
    return [definition, key, operator, ...operand] as Formula;
  };
  return {
    get: (key) => new Binding(formula(key, "get")),
    not: (key) => new Binding(formula(key, "not")),
    is: (key, value) => new Binding(formula(key, "is", value)),
    isNot: (key, value) => new Binding(formula(key, "isNot", value)),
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

/** A list, a null and an empty object may get members later. Any other value has all of its own from the start. */
function checkKey([name, initial]: Definition, key: string): void {
  let value: BrowserValue = initial;
  for (const step of stepsOf(initial, String(key))) {
    const known: string[] = isNested(value) ? Object.keys(value) : [];
    const mayGrow = Array.isArray(value)
      ? /^\d{1,6}$/.test(step)
      : typeof value === "object" && known.length === 0;
    if (!known.includes(step) && (!mayGrow || value === initial)) {
      const advice = known.length > 0 ? ` It has: ${known.join(", ")}.` : "";
      throw new TypeError(`browserState("${name}") has no key "${key}".${advice}`);
    }
    value = valueAt(value, [step]);
  }
}

function checkValue(name: string, key: string, value: unknown): void {
  if (isBrowserValue(value)) return;
  throw new TypeError(
    `"${key}" of browserState("${name}") is ${typeof value === "number" ? value : describe(value)}. ` +
      "Use a string, a finite number, a boolean, null, or lists and plain objects of those.",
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
  if (prop.startsWith("on")) return Array.isArray(value);
  return (
    (isClassProp(prop) || prop === "style") && Object.values(value).some((item) => holdsBinding(prop, item))
  );
}

/** Gives each bound prop its initial value, and lists the bindings in one more attribute. */
export function withoutBindings(tag: string, props: Props): Props {
  const plain: Props = {};
  const bindings: ElementBinding[] = [];
  for (const [prop, value] of Object.entries(props)) {
    if (prop === "children" || !holdsBinding(prop, value)) plain[prop] = value;
    else if (isClassProp(prop)) plain[prop] = bindClasses(value, bindings);
    else if (value instanceof Binding) Object.assign(plain, bindProp(tag, prop, value, bindings));
    else if (prop === "style") plain[prop] = bindStyle(value as object, bindings);
    else Object.assign(plain, bindActions(tag, prop, [value].flat(), bindings));
  }
  return bindings.length > 0 ? { ...plain, [BINDING_MARK]: JSON.stringify(bindings) } : plain;
}

function bindStyle(style: object, bindings: ElementBinding[]): object {
  if (style instanceof BrowserAction) throw misplacedAction("style");
  const entries = Object.entries(style).map(([key, value]) => {
    if (!(value instanceof Binding)) {
      if (holdsBinding("style", value))
        throw new UsageError(`${key} in a style takes one value, or one get().`);
      return [key, value];
    }
    const name = cssNameOf(key);
    bindings.push([takesPixels(name) ? "length" : "style", name, value.formula]);
    return [key, isNested(value.initial) ? textOf(value.initial) : value.initial];
  });
  return Object.fromEntries(entries);
}

/** Binds the actions of an event, and returns the prop for the handler among them. */
function bindActions(tag: string, prop: string, items: unknown[], bindings: ElementBinding[]): Props {
  const { name, eventType, isCapture } = attributeFor(tag, prop);
  const where = `${prop} of <${tag}>`;
  if (eventType === undefined) throw misplacedAction(where);
  const [handler, ...others] = items.filter((item) => item && !(item instanceof BrowserAction));
  if (others.length > 0 || Array.isArray(handler))
    throw new UsageError(
      `${where} takes a flat list of browser actions and one handler. Call the others from it.`,
    );
  if (!handler && name === SORT_HANDLER)
    throw new UsageError(`${where} needs a handler, which moves the row.`);
  for (const item of items)
    if (item instanceof BrowserAction)
      bindings.push([isCapture ? "capture" : "event", eventType, item.formula]);
  if (handler instanceof Binding) throw misplacedBinding(where);
  // The attribute makes the runtime watch the element.
  return !handler && name === ELEMENT_FEATURES.visible ? { [name]: "" } : { [prop]: handler };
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

function bindProp(tag: string, prop: string, value: Binding, bindings: ElementBinding[]): Props {
  const { name, eventType, kind } = attributeFor(tag, prop);
  const where = `${prop} of <${tag}>`;
  if (eventType !== undefined) throw misplacedBinding(where);
  if (
    kind === "markup" ||
    name === ELEMENT_FEATURES.dialog ||
    /^default[A-Z]/.test(prop) ||
    (tag === "script" && kind === "url")
  )
    throw new UsageError(`${where} cannot follow browser state. Give it a plain value.`);
  const { formula, initial } = value;
  if (/^(input|textarea|select)$/.test(tag) && (prop === "value" || prop === "checked")) {
    bindings.push(["field", prop, formula]);
    // The control is then uncontrolled, so no patch writes to it.
    return { [prop === "value" ? "defaultValue" : "defaultChecked"]: initial };
  }
  bindings.push([kind ?? "attribute", name, formula]);
  return { [prop]: isNested(initial) ? textOf(initial) : initial };
}

const misplacedAction = (where: string): UsageError =>
  new UsageError(
    `${where} is an action of browser state, which only an event takes. Use get(), not() or is().`,
  );

const misplacedBinding = (where: string): UsageError =>
  new UsageError(`${where} is a binding. An event takes set() or toggle().`);
