import { BoundText } from "./bindings.js";
import { Mistake } from "./diagnostics.js";
import { type Content, VGroup } from "./nodes.js";
import { Raw } from "./raw.js";

/** The parser decodes no entities in these, so their text is written as it is. */
export const isVerbatim = (tag: string): boolean => tag === "script" || tag === "style";

/** The one text that a `textarea`, `title`, `style` or `script` holds. */
export function textOnlyContent(tag: string, children: readonly Content[]): string {
  const text = children.map((child) => textOf(tag, child)).join("");
  if (!isVerbatim(tag)) return text;
  // Either would move the element's end. Both spellings mean the same inside a string of JS, JSON or CSS.
  return text
    .replace(/<\/(script|style)/gi, "<\\/$1")
    .replace(/<!--/g, tag === "script" ? "\\u003c!--" : "$&");
}

function textOf(tag: string, child: Content): string {
  if (child === null) return "";
  if (child instanceof BoundText)
    throw new Mistake(`the text of <${tag}> cannot follow browser state. A textarea takes it as its value.`);
  if (child instanceof Raw) return child.html;
  if (child instanceof VGroup) return child.children.map((item) => textOf(tag, item)).join("");
  if (typeof child !== "string") throw new Mistake(`<${tag}> holds only text, and got an element.`);
  if (tag === "script") {
    throw new Mistake("<script> got text, which cannot be escaped there. Wrap it in raw() if you trust it.");
  }
  // Inside an SVG, the parser does read tags in a style.
  return tag === "style" ? child.replaceAll("<", "\\3c ") : child;
}
