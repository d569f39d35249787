import {
  type BindingKind,
  type BrowserValue,
  classesOf,
  type ElementBinding,
  evaluate,
  type Formula,
  textOf,
} from "../../../shared/bindings.js";
import { isScriptUrl } from "../../../shared/urls.js";
import { mirrorOf, styleOf } from "../../core.js";
import { bindField } from "./fields.js";
import { valuesOf } from "./values.js";

/** The bound text follows its comment. While it is empty, the HTML has no node for it. */
export function bindText(mark: Comment, formula: Formula, signal: AbortSignal): void {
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

export function bindElement(
  element: Element,
  [kind, name, formula]: ElementBinding,
  signal: AbortSignal,
): void {
  const [definition, key] = formula;
  const values = valuesOf(definition);
  const current = (): BrowserValue => evaluate(formula, values.get(key));
  const rendered = (attribute: string): string | null => mirrorOf(element)?.attributes.get(attribute) ?? null;

  if (kind === "field") bindField(element as HTMLInputElement, name, formula, values, signal);
  else if (kind === "event") {
    const act = (event: Event): void => {
      if (name === "submit") event.preventDefault();
      values.set(key, current());
    };
    element.addEventListener(name, act, { signal });
  } else if (kind === "class" || kind === "classes") {
    const namesFor = (value: BrowserValue): string[] => classesOf(kind === "class" ? value && name : value);
    let shown = namesFor(evaluate(formula, definition[1][key]));
    const show = (names: string[]): void => {
      for (const old of shown) if (!names.includes(old)) element.classList.remove(old);
      for (const added of names) element.classList.toggle(added, true);
      shown = names;
    };
    values.follow(key, () => show(namesFor(current())), signal);
    signal.addEventListener("abort", () => show(classesOf(rendered("class"))));
  } else {
    values.follow(key, () => writeAttribute(element, name, attributeText(kind, current())), signal);
    signal.addEventListener("abort", () => writeAttribute(element, name, rendered(name)));
  }
}

function attributeText(kind: BindingKind, value: BrowserValue): string | null {
  if (typeof value === "boolean" && kind !== "flag") return value ? "" : null;
  const text = textOf(value);
  return value === null || (kind === "url" && text.split(";").some(isScriptUrl)) ? null : text;
}

function writeAttribute(element: Element, name: string, text: string | null): void {
  if (element.getAttribute(name) === text) return;
  if (text === null && name === "open" && element instanceof HTMLDialogElement) element.close();
  else if (text === null) element.removeAttribute(name);
  // A strict Content-Security-Policy allows the style object, but not the attribute.
  else if (name === "style") styleOf(element).cssText = text;
  else element.setAttribute(name, text);
}
