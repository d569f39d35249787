/** Reads the headings above an element, which name its record. `server/view/headings.ts` reads the same on the tape. */
import { HEADING, HEADING_HOLDER, type Headings, MAX_HEADING_LENGTH } from "../../shared/fingerprint.js";
import { IGNORE_ATTRIBUTE } from "../../shared/markup.js";
import { isElement, mirrorOf, unclobbered } from "../core.js";
import type { ElementMirror, Mirror } from "../mirror.js";

const tagOf = ({ node }: ElementMirror): string => unclobbered(node).localName;

function textOf(mirror: Mirror): string {
  if (!isElement(mirror)) return mirror.node instanceof Text ? (mirror.text ?? "") : "";
  return mirror.attributes.has(IGNORE_ATTRIBUTE) ? "" : mirror.children.map(textOf).join("");
}

export function headingsOf(element: Element | undefined): Headings | undefined {
  let headings: Headings | undefined;
  for (let mirror = mirrorOf(element ?? null); mirror?.parent; mirror = mirror.parent) {
    const { children } = mirror.parent;
    const before = children
      .slice(0, children.indexOf(mirror))
      .filter(isElement)
      .flatMap((other) => (HEADING_HOLDER.test(tagOf(other)) ? other.children.filter(isElement) : other));
    for (const heading of before.filter((other) => HEADING.test(tagOf(other))).reverse()) {
      headings ??= {};
      headings[tagOf(heading)] ??= textOf(heading).slice(0, MAX_HEADING_LENGTH);
    }
  }
  return headings;
}
