import { type BrowserValue, classesOf, type ElementBinding, textOf } from "../../shared/bindings.js";
import { BINDING_MARK } from "../../shared/markup.js";
import { attributeFor } from "./attributes.js";
import { Binding, BrowserAction } from "./browser-state.js";
import type { Props } from "./controls.js";
import { Mistake } from "./diagnostics.js";
import { escapeHtml } from "./escape.js";
import { Raw } from "./raw.js";

/** To the diff a bound text is raw markup, which no patch touches while the binding stays the same. */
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
  if (eventType !== undefined) throw new Mistake(`${where} is a binding. An event takes set() or toggle().`);
  if (kind === "markup" || /^default[A-Z]/.test(prop) || (tag === "script" && kind === "url"))
    throw new Mistake(`${where} cannot follow browser state. Give it a plain value.`);
  const { formula, initial } = value;
  if (/^(input|textarea|select)$/.test(tag) && (prop === "value" || prop === "checked")) {
    bindings.push(["field", prop, formula]);
    // The control is then not the server's, so no patch writes to it.
    return { [prop === "value" ? "defaultValue" : "defaultChecked"]: initial };
  }
  bindings.push([kind ?? "attribute", name, formula]);
  return { [prop]: Array.isArray(initial) ? textOf(initial) : initial };
}

const misplacedAction = (where: string): Mistake =>
  new Mistake(`${where} is an action of browser state, which only an event takes. Use get(), not() or is().`);
