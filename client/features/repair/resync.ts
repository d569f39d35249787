import { HANDLER_PREFIX, IGNORE_ATTRIBUTE } from "../../../shared/markup.js";
import { itemsThatStay } from "../../../shared/moves.js";
import {
  arrange,
  insertInto,
  isElement,
  noteServerChange,
  parseIn,
  read,
  setAttribute,
  setText,
} from "../../core.js";
import type { ElementMirror, Mirror } from "../../mirror.js";
import type { PatchResult } from "../../patch.js";
import { morphRaw } from "./raw-markup.js";

/**
 * Brings the page to this HTML. It compares what the server said with what it says now, never with the
 * live DOM, and writes the difference as a patch would. So the user's and other scripts' changes stay.
 */
export function resync(root: ElementMirror, html: string, result: PatchResult): void {
  syncChildren(root, read(parseIn(root.node, html), result), result);
}

/** Only mirrors of one kind can stand for each other. */
const kindOf = ({ node, end, attributes }: Mirror): string =>
  `${node.nodeName}${!end}${attributes?.has(IGNORE_ATTRIBUTE)}${node.nodeName === "SCRIPT" && attributes?.get("type")}`;

/** HTML has no keys, but a handler id includes the keys above it. Ids and names also identify an element. */
function identityOf(mirror: Mirror): string {
  if (!isElement(mirror)) return "";
  const { attributes, children } = mirror;
  let identity = attributes.get("id") ?? "";
  for (const [name, value] of attributes) if (name.startsWith(HANDLER_PREFIX)) identity ||= value;
  for (const child of children) identity ||= identityOf(child);
  return identity || (attributes.get("name") ?? "");
}

const contentOf = ({ text, attributes, children }: Mirror): string =>
  text ?? `${[...(attributes ?? [])]}(${children?.map(contentOf)})`;

/** Mirrors are paired by these keys, from the most reliable to the least. "" matches nothing. */
const MATCH_KEYS: ((mirror: Mirror) => string)[] = [
  identityOf,
  contentOf,
  (mirror) => (mirror.attributes?.get("id") ? "" : `${mirror.attributes?.get("class")}`),
  (mirror) => (mirror.attributes?.get("id") ? "" : "any"),
];

/** Returns, for each fresh mirror, the position of the old one that it matches, or -1. */
function pair(old: Mirror[], fresh: Mirror[]): number[] {
  const positions = fresh.map(() => -1);
  const unpaired = new Set(old.keys());
  // With at most one mirror on each side, the costly keys are not needed.
  for (const matchKey of old.length > 1 || fresh.length > 1
    ? MATCH_KEYS
    : MATCH_KEYS.slice(-1).concat(identityOf)) {
    const candidates = new Map<string, number[]>();
    for (const position of [...unpaired].reverse()) {
      const sign = matchKey(old[position]);
      const key = kindOf(old[position]) + sign;
      const alike = candidates.get(key) ?? [];
      if (sign) alike.push(position);
      candidates.set(key, alike);
    }
    fresh.forEach((mirror, index) => {
      if (positions[index] >= 0 || unpaired.size === 0) return;
      positions[index] = candidates.get(kindOf(mirror) + matchKey(mirror))?.pop() ?? -1;
      unpaired.delete(positions[index]);
    });
  }
  return positions;
}

/** Returns whether anything changed. */
function syncChildren(parent: ElementMirror, fresh: Mirror[], result: PatchResult): boolean {
  const old = parent.children;
  const positions = pair(old, fresh);
  const stays = itemsThatStay(positions);
  const placed = new Set<Mirror>();
  let hasChanged = false;
  const next = fresh.map((mirror, index) => {
    const live = old[positions[index]];
    if (!live) insertInto(result, mirror);
    else if (isElement(live)) hasChanged = syncElement(live, mirror as ElementMirror, result) || hasChanged;
    else if (live.text !== mirror.text) {
      if (live.end) morphRaw(live, mirror);
      else setText(parent, positions[index], mirror.text as string);
      hasChanged = true;
    }
    // An element that another script has removed comes back.
    if (!live || !stays[index] || (isElement(live) && !live.node.parentNode)) placed.add(live ?? mirror);
    return live ?? mirror;
  });
  const isRearranged = placed.size > 0 || next.length < old.length;
  if (isRearranged) arrange(parent, next, placed);
  if (hasChanged || isRearranged) noteServerChange(parent.node);
  return hasChanged || isRearranged;
}

function syncElement(
  live: ElementMirror,
  { attributes, children }: ElementMirror,
  result: PatchResult,
): boolean {
  let hasChanged = false;
  for (const name of new Set([...live.attributes.keys(), ...attributes.keys()])) {
    if (live.attributes.get(name) === attributes.get(name)) continue;
    setAttribute(live, name, attributes.get(name) ?? null);
    hasChanged = true;
  }
  if (!attributes.has(IGNORE_ATTRIBUTE) && syncChildren(live, children, result)) hasChanged = true;
  if (hasChanged) result.changed.add(live.node);
  return hasChanged;
}
