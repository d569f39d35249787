import { BOUND_ATTRIBUTE, CONTENT, HANDLER_PREFIX, UPLOAD_ATTRIBUTE } from "../shared/markup.js";
import { isOwnedByServer, noteServerChange } from "./fields.js";
import { noteHook } from "./hooks.js";
import { listen } from "./listeners.js";
import { parts } from "./load-part.js";
import { type ElementMirror, styleOf } from "./mirror.js";
import { afterToggles } from "./outbox.js";
import { noteUploadField } from "./upload-fields.js";

/** Styles go through the style object, which a strict Content-Security-Policy allows. */
export function parseStyle(text: string | null | undefined): CSSStyleDeclaration {
  const { style } = document.createElement("p");
  style.cssText = text ?? "";
  return style;
}

/** Another script has a share in this attribute, or `setAttribute` cannot write one of that name. */
export function isDelicate({ node, attributes }: ElementMirror, name: string): boolean {
  const own = attributes.get(name);
  if (name === "style") return styleOf(node).cssText !== parseStyle(own).cssText;
  return name === "class" ? (node.getAttribute(name) ?? "") !== (own ?? "") : /@|^x(link|ml):/.test(name);
}

/** Writes what the server changed of one attribute, and leaves what other scripts added to it. */
export function setAttribute(mirror: ElementMirror, given: string, value: string | null): void {
  const { node: element, attributes } = mirror;
  const name = element instanceof HTMLElement ? given.toLowerCase() : given;
  const old = attributes.get(name);
  const repair = isDelicate(mirror, name) && parts.repair;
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
  // A script that was empty has not had its turn, and would run now. One that holds data can be written.
  if (element.localName === "script" && /^$|module|script/i.test(attributes.get("type") ?? "")) return;
  if (name === CONTENT) element.textContent = value;
  else if (repair) repair.writeDelicate(element, name, old, value);
  else if (name === "open") afterToggles(element, () => showOpen(element, attributes.get(name)));
  else if (value !== null && name === "style") styleOf(element).cssText = value;
  // Chromium writes a style out only when it is asked for, and would bring an empty one back.
  else if (value === null) element.hasAttribute(name) && element.removeAttribute(name);
  else element.setAttribute(name, value);

  if (name === "muted") (element as HTMLMediaElement).muted = value !== null;
  if (name === "data-hook") noteHook(element);
  if (name === UPLOAD_ATTRIBUTE) noteUploadField(element);
  if (value !== null && name.startsWith(HANDLER_PREFIX)) listen(element, name, value);
}

function showOpen(element: Element, value: string | undefined): void {
  if (value !== undefined) element.setAttribute("open", value);
  else if (element instanceof HTMLDialogElement) element.close();
  else element.removeAttribute("open");
}
