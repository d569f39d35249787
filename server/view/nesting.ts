import { UsageError } from "../util/errors.js";
import { type VChild, VComponent, VElement, VGroup, VTemplate } from "./nodes.js";

const tags = (names: string): ReadonlySet<string> => new Set(names.split(" "));

const HEADINGS = tags("h1 h2 h3 h4 h5 h6");
const BLOCKS =
  "article aside blockquote center dd details dir dl dt fieldset figcaption figure footer form h1 h2 h3 h4 h5 h6 " +
  "header hgroup hr li listing main menu nav ol pre search section summary table ul xmp";
const ENDS_PARAGRAPH = tags(`${BLOCKS} address dialog div p`);
const SCOPES = "applet caption table td th marquee object template foreignObject desc";
const LEAVES_SVG = tags(
  "b big blockquote br center code dd div dl dt em embed h1 h2 h3 h4 h5 h6 hr i img li listing menu meta nobr " +
    "ol p pre ruby s small span strong strike sub sup table tt u ul var",
);

interface NestingRule {
  /** The rule applies to these start tags. */
  starts: ReadonlySet<string>;
  /** The parser closes an open ancestor with one of these tags, or drops the new tag. */
  ends: ReadonlySet<string>;
  /** The rule does not apply if one of these tags is between the two. */
  shields: ReadonlySet<string>;
}

const RULES: readonly NestingRule[] = [
  { starts: ENDS_PARAGRAPH, ends: tags("p"), shields: tags(`${SCOPES} button`) },
  { starts: tags("a"), ends: tags("a"), shields: tags(`${SCOPES} svg`) },
  { starts: tags("button"), ends: tags("button"), shields: tags(SCOPES) },
  { starts: tags("form"), ends: tags("form"), shields: tags("template") },
  { starts: tags("li"), ends: tags("li"), shields: tags(`${BLOCKS} ${SCOPES} button`) },
  { starts: tags("dd dt"), ends: tags("dd dt"), shields: tags(`${BLOCKS} ${SCOPES} button`) },
  { starts: tags("select input textarea"), ends: tags("select"), shields: tags("template") },
  { starts: tags("option optgroup"), ends: tags("option"), shields: tags("template") },
  { starts: tags("optgroup"), ends: tags("optgroup"), shields: tags("template") },
  {
    starts: LEAVES_SVG,
    ends: tags("svg math"),
    shields: tags("foreignObject desc mi mo mn ms mtext annotation-xml"),
  },
];

const ROWS = tags("tr script style template");
const ONLY_CHILDREN: ReadonlyMap<string, ReadonlySet<string>> = new Map([
  ["table", tags("caption colgroup col thead tbody tfoot tr script style template")],
  ["thead", ROWS],
  ["tbody", ROWS],
  ["tfoot", ROWS],
  ["tr", tags("td th script style template")],
  ["colgroup", tags("col template")],
]);
const TABLE_PARTS = tags("caption colgroup col thead tbody tfoot tr td th");
const DOCUMENT_TAGS = tags("html head body frameset frame plaintext");

/**
 * Throws where a browser's parser would build another tree than the render's.
 * Returns the tags around each of the render's components, outermost first, in document order.
 */
export function checkNesting(content: VChild, around: readonly string[]): (readonly string[])[] {
  if (content instanceof VComponent) return [around];
  if (content instanceof VTemplate) return checkNesting(content.unfold(), around);
  if (content instanceof VGroup) return content.children.flatMap((child) => checkNesting(child, around));
  if (content instanceof VElement) {
    checkElement(content.shape.tag, around);
    const inside = [...around, content.shape.tag];
    return content.children.flatMap((child) => checkNesting(child, inside));
  }
  const parent = around.at(-1) ?? "";
  if (typeof content === "string" && ONLY_CHILDREN.has(parent) && /[^ \t\n\f\r]/.test(content)) {
    throw misplaced("text", parent, "Put it into a cell.");
  }
  return [];
}

function checkElement(tag: string, around: readonly string[]): void {
  const parent = around.at(-1) ?? "body";
  if (DOCUMENT_TAGS.has(tag))
    throw misplaced(`<${tag}>`, parent, "Use PageBuilder for the document around the content.");
  const allowed = ONLY_CHILDREN.get(parent);
  if (allowed ? !allowed.has(tag) : TABLE_PARTS.has(tag) && parent !== "template") {
    throw misplaced(`<${tag}>`, parent, "A table holds rows, a row holds cells, and a cell holds the rest.");
  }
  if (HEADINGS.has(tag) && HEADINGS.has(parent)) throw misplaced(`<${tag}>`, parent, "Use a <span> inside.");
  for (const { starts, ends, shields } of RULES) {
    if (!starts.has(tag)) continue;
    const nearest = around.findLast((outer) => ends.has(outer) || shields.has(outer));
    if (nearest !== undefined && ends.has(nearest)) {
      throw misplaced(`<${tag}>`, nearest, "Move it out, or change one of the two tags.");
    }
  }
}

function misplaced(what: string, outer: string, fix: string): UsageError {
  return new UsageError(`${what} cannot be inside <${outer}>: a browser would move or drop it. ${fix}`);
}
