/**
 * Binds the page to its `browserState`s. A first load with bindings includes this as a classic script, so
 * that stored values show before the first paint.
 */
import {
  type BindingKind,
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
import { BINDING_MARK, HANDLER_PREFIX } from "../../shared/markup.js";
import { isScriptUrl } from "../../shared/urls.js";
import {
  defineFeature,
  features,
  mirrorOf,
  parseHandler,
  parseStyle,
  selectAround,
  styleOf,
  unclobbered,
} from "../core.js";
import type { Field } from "../fields.js";
import { focusAtEnd } from "./focus/autofocus.js";

/** An item of localStorage is `[FORMAT_VERSION, { key: value }]`, with the keys that were ever written. */
const FORMAT_VERSION = 1;

const storageKey = (name: string): string => `rxxxt:state:${name}`;

/** Returns an empty map if the storage is blocked or the item is damaged. */
function readItem(name: string): Map<string, unknown> {
  try {
    const [version, values] = JSON.parse(localStorage.getItem(storageKey(name)) as string);
    return new Map(version === FORMAT_VERSION ? Object.entries(values) : []);
  } catch {
    return new Map();
  }
}

function readStored(name: string, key: string, initial: BrowserValue): BrowserValue {
  const stored = readItem(name).get(key);
  return isBrowserValue(stored) ? fitted(stored, initial) : initial;
}

const typeOf = (value: BrowserValue): string => (Array.isArray(value) ? "list" : typeof value);

/** A value of another type is from a release in which the key meant something else. A new one may add members. */
function fitted(stored: BrowserValue, initial: BrowserValue): BrowserValue {
  if (stored === null || initial === null) return stored;
  if (typeOf(stored) !== typeOf(initial)) return initial;
  if (!isNested(stored) || Array.isArray(stored)) return stored;
  const members = Object.entries(initial).map(([key, value]) => [
    key,
    Object.hasOwn(stored, key) ? fitted(stored[key], value) : value,
  ]);
  return { ...stored, ...Object.fromEntries(members) };
}

/** Values are frozen, because a change in place would notify no subscriber. */
const frozenCopy = (value: BrowserValue): BrowserValue =>
  isNested(value) ? JSON.parse(JSON.stringify(value), (_, item) => Object.freeze(item)) : value;

function withValueAt(root: BrowserValue, [step, ...rest]: string[], value: BrowserValue): BrowserValue {
  if (step === undefined) return value;
  const member = withValueAt(valueAt(root, [step]), rest, value);
  if (Array.isArray(root) && /^\d+$/.test(step)) return Object.assign([...root], { [step]: member });
  return { ...(isNested(root) && root), [step]: member };
}

function writeStored(name: string, key: string, value: BrowserValue): void {
  const values = Object.fromEntries(readItem(name).set(key, value));
  try {
    localStorage.setItem(storageKey(name), JSON.stringify([FORMAT_VERSION, values]));
  } catch {
    // The storage is blocked or full. The value still holds for this page.
  }
}

/** The values of one `browserState`. `rxxxt.store(name)` shows each as a property. */
class BrowserStateValues {
  /** The callbacks that show each key's value in the DOM. */
  readonly #subscribers = new Map<string, Set<() => void>>();
  readonly #current = new Map<string, BrowserValue>();
  /** The initial values of the keys that persist. */
  readonly #initial = new Map<string, BrowserValue>();
  /** The initial values of all keys. */
  #declared: Definition[1] = {};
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
      this.#declared = { ...this.#declared, [key]: initial };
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
    const [first, ...rest] = stepsOf(this.#declared, key);
    return valueAt(this.#current.get(first) as BrowserValue, rest);
  }

  set(key: string, value: unknown): void {
    const steps = stepsOf(this.#declared, key);
    const takesObject = typeof valueAt(this.#declared, steps) === "object";
    if (!isBrowserValue(value) || (!takesObject && isNested(value) && !Array.isArray(value))) {
      const nested = takesObject ? "lists and plain objects of those" : "a list";
      throw new TypeError(
        `"${key}" of the browser state "${this.#name}" takes a string, a finite number, a boolean, null or ${nested}.`,
      );
    }
    const [first, ...rest] = steps;
    this.#show(first, withValueAt(this.get(first), rest, value));
    if (this.#initial.has(first)) writeStored(this.#name, first, this.get(first));
  }

  /** Calls `show` now, and after each change until the signal aborts. */
  follow(key: string, show: () => void, signal: AbortSignal): void {
    const [first] = stepsOf(this.#declared, key);
    const subscribers = this.#subscribers.get(first) ?? new Set();
    this.#subscribers.set(first, subscribers.add(show));
    signal.addEventListener("abort", () => subscribers.delete(show));
    show();
  }

  #show(key: string, value: BrowserValue): void {
    this.#current.set(key, frozenCopy(value));
    for (const show of this.#subscribers.get(key) ?? []) show();
  }
}

const known = new Map<string, BrowserStateValues>();

function valuesOf(definition: Definition): BrowserStateValues {
  const [name] = definition;
  const values = known.get(name) ?? new BrowserStateValues(name);
  known.set(name, values);
  values.declare(definition);
  return values;
}

const boundBefore = new WeakSet<Field>();

/** Binds a control's `value` or `checked` both ways. */
function bindField(
  field: Field,
  property: string,
  formula: Formula,
  values: BrowserStateValues,
  signal: AbortSignal,
): void {
  const [, key] = formula;
  const initial = initialOf(formula);
  const typed = (): BrowserValue | undefined =>
    property === "checked"
      ? readChecked(field as HTMLInputElement, formula, initial)
      : readValue(field, initial);
  const take = (): void => {
    const value = typed();
    if (value !== undefined) values.set(key, value);
  };
  const show = (): void => {
    const value = evaluate(formula, values.get(key));
    if (property === "checked") (field as HTMLInputElement).checked = Boolean(value);
    else if (field instanceof HTMLSelectElement) {
      const selected = [value].flat().map(String);
      for (const option of field.options) option.selected = selected.includes(option.value);
    }
    // Writing "1" over "1." would disturb whoever types it.
    else if (typed() !== value) field.value = textOf(value);
  };

  if (!boundBefore.has(field) && wasEdited(field)) take();
  boundBefore.add(field);
  values.follow(key, show, signal);
  field.addEventListener("input", take, { signal });
  // A form's fields have their new values only after its reset event.
  addEventListener("reset", ({ target }) => target === field.form && setTimeout(take), { signal });
}

/** Tells whether the user edited the field before this script loaded. */
function wasEdited(field: Field): boolean {
  if (field instanceof HTMLSelectElement)
    return [...field.options].some(({ defaultSelected, selected }) => defaultSelected && !selected);
  return "checked" in field && /^(checkbox|radio)$/.test(field.type)
    ? field.checked !== field.defaultChecked
    : field.value !== (field.defaultValue || (/^(range|color)$/.test(field.type) ? field.value : ""));
}

function readChecked(
  { checked, type }: HTMLInputElement,
  [, , operator, operand]: Formula,
  initial: BrowserValue,
): BrowserValue | undefined {
  // The checked button of the group sets the value.
  if (type === "radio" && !checked) return undefined;
  if (operator === "is" || operator === "isNot")
    return checked === (operator === "is") ? operand : initial === operand ? null : initial;
  return operator === "not" ? !checked : checked;
}

function readValue(field: Field, initial: BrowserValue): BrowserValue {
  if (field instanceof HTMLSelectElement && field.multiple)
    return [...field.selectedOptions].map(({ value }) => value);
  if (typeof initial !== "number" && !(initial === null && field.type === "number")) return field.value;
  return field.value.trim() && Number.isFinite(Number(field.value)) ? Number(field.value) : null;
}

/** The bound text follows its comment. While it is empty, the HTML has no node for it. */
function bindText(mark: Comment, formula: Formula, signal: AbortSignal): void {
  const values = valuesOf(formula[0]);
  const show = (): void => {
    const text = textOf(evaluate(formula, values.get(formula[1])));
    // A translator may have put its own nodes in the text's place.
    while (mark.nextSibling instanceof Element) mark.nextSibling.remove();
    if (!(mark.nextSibling instanceof Text)) mark.after(text);
    else if (mark.nextSibling.data !== text) mark.nextSibling.data = text;
  };
  values.follow(formula[1], show, signal);
}

function bindElement(element: Element, [kind, name, formula]: ElementBinding, signal: AbortSignal): void {
  const [definition, key] = formula;
  const values = valuesOf(definition);
  const current = (): BrowserValue => evaluate(formula, values.get(key));
  const rendered = (attribute: string): string | null => mirrorOf(element)?.attributes.get(attribute) ?? null;

  if (kind === "field") bindField(element as HTMLInputElement, name, formula, values, signal);
  else if (kind === "event" || kind === "capture") {
    const capture = kind === "capture";
    const act = (): void => values.set(key, current());
    const onEvent = (event: Event): void => {
      // The `keys` of a handler in the same list apply to the actions too.
      const { keys } = parseHandler(
        rendered(HANDLER_PREFIX + name.toLowerCase() + (capture ? kind : "")) ?? "",
      )[1];
      if (keys && !keys.some((wanted) => features.filters?.matchesKey(event as KeyboardEvent, wanted)))
        return;
      if (name === "submit" && features.forms) {
        features.forms.unlessCancelled(event, true, act);
        return;
      }
      if (name === "submit") event.preventDefault();
      act();
    };
    unclobbered(element).addEventListener(name, onEvent, { signal, capture });
  } else if (kind === "style" || kind === "length") {
    const show = (): void => {
      const value = current();
      const unit = kind === "length" && typeof value === "number" ? "px" : "";
      // The browser ignores a value that is not valid, and must not keep the last one.
      styleOf(element).removeProperty(name);
      if (typeof value !== "boolean") styleOf(element).setProperty(name, textOf(value) + unit);
    };
    values.follow(key, show, signal);
    signal.addEventListener("abort", () =>
      styleOf(element).setProperty(name, parseStyle(rendered("style")).getPropertyValue(name)),
    );
  } else if (kind === "class" || kind === "classes") {
    const namesFor = (value: BrowserValue): string[] => classesOf(kind === "class" ? value && name : value);
    let shown = namesFor(evaluate(formula, initialOf(formula)));
    const show = (names: string[]): void => {
      for (const old of shown) if (!names.includes(old)) unclobbered(element).classList.remove(old);
      for (const added of names) unclobbered(element).classList.toggle(added, true);
      shown = names;
    };
    values.follow(key, () => show(namesFor(current())), signal);
    signal.addEventListener("abort", () => show(classesOf(rendered("class"))));
  } else {
    values.follow(key, () => writeAttribute(element, name, attributeText(kind, current())), signal);
    if (name === "autofocus") values.follow(key, focusWhenTrue(element as HTMLElement, current), signal);
    signal.addEventListener("abort", () => writeAttribute(element, name, rendered(name)));
  }
}

/** Only a change moves the focus, so a row that renders again does not take it. */
function focusWhenTrue(element: HTMLElement, current: () => BrowserValue): () => void {
  let wasTrue = Boolean(current());
  return () => {
    // Another binding of the same value may have yet to show the element.
    if (current() && !wasTrue) queueMicrotask(() => current() && focusAtEnd(element));
    wasTrue = Boolean(current());
  };
}

function attributeText(kind: BindingKind, value: BrowserValue): string | null {
  if (typeof value === "boolean" && kind !== "flag") return value ? "" : null;
  const text = textOf(value);
  return value === null || (kind === "url" && text.split(";").some(isScriptUrl)) ? null : text;
}

function writeAttribute(element: Element, name: string, text: string | null): void {
  if (unclobbered(element).getAttribute(name) === text) return;
  if (text === null && name === "open" && element instanceof HTMLDialogElement) element.close();
  else if (text === null) unclobbered(element).removeAttribute(name);
  // A strict Content-Security-Policy allows the style object, but not the attribute.
  else if (name === "style") styleOf(element).cssText = text;
  else unclobbered(element).setAttribute(name, text);
}

/** Each bound node, with the text that its bindings were read from. */
const bound = new Map<Node, [source: string, controller: AbortController]>();

/** Raw markup has no mirrors, so nothing in it can bind an element. */
function sourceOf(node: Node): string | undefined {
  if (!unclobbered(node).isConnected) return undefined;
  if (!(node instanceof Comment)) return mirrorOf(node)?.attributes.get(BINDING_MARK);
  return node.data.startsWith(BINDING_MARK) ? node.data.slice(BINDING_MARK.length) : undefined;
}

function update(node: Node, isForced = false): void {
  const source = sourceOf(node);
  const [oldSource, oldController] = bound.get(node) ?? [];
  if (source === oldSource && !isForced) return;
  oldController?.abort();
  bound.delete(node);
  if (source === undefined) return;
  const controller = new AbortController();
  bound.set(node, [source, controller]);
  if (node instanceof Comment) bindText(node, JSON.parse(source), controller.signal);
  else {
    for (const binding of JSON.parse(source) as ElementBinding[])
      bindElement(node as Element, binding, controller.signal);
  }
}

function updateAll(root: Node): void {
  const walker = document.createTreeWalker(root, NodeFilter.SHOW_ELEMENT | NodeFilter.SHOW_COMMENT);
  for (let node: Node | null = root; node; node = walker.nextNode()) update(node);
}

function onMutations(records: MutationRecord[]): void {
  for (const { target, addedNodes, removedNodes } of records) {
    update(target);
    for (const node of [...removedNodes, ...addedNodes]) updateAll(node);
    // A select's options decide what its value selects.
    const select = addedNodes.length > 0 && target instanceof Element && selectAround(target);
    if (select) update(select, true);
  }
}

if (!features.bindings) {
  defineFeature("bindings", {});
  updateAll(document.body);
  // Its callback runs before the next paint, and sees only what has changed.
  new MutationObserver(onMutations).observe(document.body, {
    subtree: true,
    childList: true,
    characterData: true,
    attributeFilter: [BINDING_MARK],
  });
}
