import { BOUND_ATTRIBUTE, CONTENT, HANDLER_PREFIX, UPLOAD_ATTRIBUTE } from "../shared/markup.js";
import { isOwnedByServer, noteServerChange } from "./fields.js";
import { noteHook } from "./hooks.js";
import { listen } from "./listeners.js";
import type { ElementMirror } from "./mirror.js";
import { noteUploadField } from "./upload-fields.js";

const XLINK = "http://www.w3.org/1999/xlink";

/** Writes what the server changed of one attribute, and leaves what other scripts added to it. */
export function setAttribute(mirror: ElementMirror, given: string, value: string | null): void {
  const { node: element, attributes } = mirror;
  const name = element instanceof HTMLElement ? given.toLowerCase() : given;
  const old = attributes.get(name);
  if (value === null) attributes.delete(name);
  else attributes.set(name, value);

  if (
    name === BOUND_ATTRIBUTE ||
    name === CONTENT ||
    /^(value|checked|selected|type|min|max|multiple)$/.test(name)
  ) {
    noteServerChange(element, name === BOUND_ATTRIBUTE && value === null);
    // The attribute stays the default, for a form's reset. Writing it would also disturb a number being typed.
    if (isOwnedByServer(mirror, name)) return;
  }
  if (name === CONTENT) element.textContent = value;
  else if (name === "class" && (element.getAttribute(name) ?? undefined) !== old)
    mergeClasses(element, old, value);
  else if (name === "style") mergeStyle(element as HTMLElement, old, value);
  else if (name === "open" && value === null && element instanceof HTMLDialogElement) element.close();
  else if (value === null) element.removeAttribute(name);
  else if (name.startsWith("xlink:")) element.setAttributeNS(XLINK, name, value);
  // For a name such as "@click", which a parser takes and older browsers refuse here.
  else if (/^[\w:]/.test(name) && !name.includes("@")) element.setAttribute(name, value);
  else element.setAttributeNode(parseAttribute(name, value));

  if (name === "muted") (element as HTMLMediaElement).muted = value !== null;
  if (name === "data-hook") noteHook(element);
  if (name === UPLOAD_ATTRIBUTE) noteUploadField(element);
  if (value !== null && name.startsWith(HANDLER_PREFIX)) listen(element, name, value);
}

function parseAttribute(name: string, value: string): Attr {
  const template = document.createElement("template");
  template.innerHTML = `<p ${name}>`;
  const attribute = (template.content.firstChild as Element).attributes[0].cloneNode() as Attr;
  attribute.value = value;
  return attribute;
}

function mergeClasses({ classList }: Element, old: string | undefined, value: string | null): void {
  const before: string[] = old?.match(/\S+/g) ?? [];
  const after: string[] = value?.match(/\S+/g) ?? [];
  classList.remove(...before.filter((name) => !after.includes(name)));
  classList.add(...after.filter((name) => !before.includes(name)));
}

/** Through the style object, which a strict Content-Security-Policy allows. */
function mergeStyle(element: HTMLElement, old: string | undefined, value: string | null): void {
  const [before, after] = [old, value].map((text) => {
    const { style } = document.createElement("p");
    style.cssText = text ?? "";
    return style;
  });
  const { style } = element;
  // A shorthand with var() in it cannot be read property by property.
  if (style.cssText === before.cssText || [...after].some((name) => !after.getPropertyValue(name)))
    style.cssText = value ?? "";
  else {
    const describe = (from: CSSStyleDeclaration, name: string): string =>
      from.getPropertyValue(name) + from.getPropertyPriority(name);
    for (const name of new Set([...before, ...after])) {
      if (describe(before, name) === describe(after, name)) continue;
      style.setProperty(name, after.getPropertyValue(name), after.getPropertyPriority(name));
    }
  }
  // Reading it first makes Chromium write the attribute out, or it would come back empty.
  if (value === null && element.getAttribute("style") === "") element.removeAttribute("style");
}
