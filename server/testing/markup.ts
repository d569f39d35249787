import { ELEMENT_FEATURES } from "../../shared/elements.js";
import { HANDLER_PREFIX } from "../../shared/markup.js";
import { BOOT_ELEMENT_ID } from "../../shared/protocol.js";
import { ASSET_PREFIX } from "../../shared/urls.js";
import { STYLE_MARK } from "./top-layer.js";

const SHOW_COMMENT = 0x80;

/** Copies the element without the attributes and comments that rxxxt adds. */
export function plainCopyOf(element: Element): Element {
  const copy = element.cloneNode(true) as Element;
  for (const own of copy.querySelectorAll(
    `[${STYLE_MARK}], template[${ELEMENT_FEATURES.portal}], script#${BOOT_ELEMENT_ID}, script[src*="${ASSET_PREFIX}"]`,
  ))
    own.remove();
  for (const inner of [copy, ...copy.querySelectorAll("*")]) {
    for (const name of inner.getAttributeNames())
      if (name.startsWith(HANDLER_PREFIX) || name.startsWith("data-rx-")) inner.removeAttribute(name);
  }
  const comments = copy.ownerDocument.createNodeIterator(copy, SHOW_COMMENT);
  for (let comment = comments.nextNode(); comment; comment = comments.nextNode())
    (comment as Comment).remove();
  return copy;
}

export const plainTextOf = (element: Element): string =>
  (plainCopyOf(element).textContent ?? "").replace(/\s+/g, " ").trim();
