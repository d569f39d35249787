/**
 * Handles the rare cases of patching: a resync, raw markup, rows directly in a table, selects, frames, media,
 * selected text, and the texts, attributes and lists that another script has modified.
 */
import morphdomModule from "morphdom";
import {
  BOUND_ATTRIBUTE,
  DEFAULT_SELECTION,
  HANDLER_PREFIX,
  IGNORE_ATTRIBUTE,
  IMPLIED_ATTRIBUTE,
  impliedParent,
} from "../../shared/markup.js";
import { itemsThatStay } from "../../shared/moves.js";
import {
  announceError,
  arrange,
  defineFeature,
  insertInto,
  isComment,
  isElement,
  isExternallyModified,
  isInOrder,
  mirrorOf,
  nodesOf,
  noteServerChange,
  parseIn,
  parseStyle,
  place,
  read,
  remove,
  selectAround,
  setAttribute,
  setText,
  unclobbered,
} from "../core.js";
import type { ElementMirror, Mirror } from "../mirror.js";
import type { PatchResult } from "../patch.js";
import { reloadPlayers, watchSources, writeEmbedded } from "./repair/embedded.js";
import { readSelection, replaceText } from "./repair/selection.js";
import { showDefaults, watchOptions } from "./repair/selects.js";

/** Writes an attribute. For a class or a style, it writes only what the server changed. */
function mergeAttribute(target: Element, name: string, old: string | undefined, value: string | null): void {
  const element = unclobbered(target);
  if (name === "class") mergeClasses(element, old, value);
  else if (name === "style") mergeStyle(element, old, value);
  else {
    writeEmbedded(element, name, () =>
      value === null
        ? element.removeAttribute(name)
        : element.setAttributeNode(parseAttribute(target, name, value)),
    );
  }
  if (target instanceof HTMLSelectElement && (name === DEFAULT_SELECTION || name === BOUND_ATTRIBUTE))
    showDefaults(target);
}

/**
 * The parser knows the namespace of "xlink:href" and the case of "viewBox". It also takes "@click", which older
 * browsers refuse in a call.
 */
function parseAttribute(element: Element, name: string, value = ""): Attr {
  const template = document.createElement("template");
  const tag = element instanceof HTMLElement ? "p" : element instanceof SVGElement ? "svg" : "math";
  template.innerHTML = `<${tag} ${name}>`;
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

function mergeStyle(element: Element, old: string | undefined, value: string | null): void {
  const [before, after] = [old, value].map(parseStyle);
  const { style } = element as HTMLElement;
  // A shorthand with var() in it cannot be read property by property.
  if ([...after].some((name) => !after.getPropertyValue(name))) style.cssText = value ?? "";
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

const isText = (mirror: Mirror): boolean => mirror.node instanceof Text;

/**
 * Puts the server's own text node back in the place of whatever another script made of it, so that a
 * change shows once. What stands for it is any foreign text between its neighbours.
 */
function reclaimText(parent: ElementMirror, index: number): void {
  const { children } = parent;
  if (!isExternallyModified(children[index], parent)) return;
  // Texts in a row may have been merged, and so come back together.
  let first = index;
  let last = index;
  while (first > 0 && isText(children[first - 1])) first--;
  while (last + 1 < children.length && isText(children[last + 1])) last++;
  const before = unclobbered(children[first - 1]?.end ?? children[first - 1]?.node);
  const after = children[last + 1]?.node ?? parent.end;
  const limit = unclobbered(after)?.parentNode === parent.node ? after : null;
  const own = new Set<Node>(children.map(({ node }) => node));

  let anchor = limit;
  let node = before?.parentNode === parent.node ? before.nextSibling : unclobbered(parent.node).firstChild;
  for (let next: ChildNode | null; node && node !== limit; node = next) {
    next = unclobbered(node).nextSibling;
    const isStandIn =
      node instanceof Text || (!own.has(node) && !isComment(node) && unclobbered(node).textContent);
    if (!isStandIn) continue;
    remove(node);
    anchor = next;
  }
  for (const { node: text, text: data } of children.slice(first, last + 1)) {
    text.nodeValue = data as string;
    unclobbered(parent.node).insertBefore(text, anchor);
  }
}

/** Call it before the children of an element change, and the result after. */
function watchChildren(parent: Element): (() => void) | undefined {
  if (parent instanceof HTMLMediaElement) return watchSources(parent);
  const select = selectAround(parent);
  return select ? watchOptions(select) : undefined;
}

/**
 * Adds to `placed` the children that a script has put out of order, or has dragged into another list of the same
 * kind. An element that it has moved anywhere else, such as to a layer, stays there.
 */
function restoreOrder(parent: ElementMirror, next: Mirror[], placed: Set<Mirror>): void {
  if (parent.node instanceof HTMLTemplateElement || isInOrder(parent)) return;
  const list = unclobbered(parent.node);
  const nodes = [...list.childNodes].flatMap((node) =>
    node instanceof Element && unclobbered(node).hasAttribute(IMPLIED_ATTRIBUTE)
      ? [...node.childNodes]
      : node,
  );
  const positions = new Map<Node, number>(nodes.map((node, index) => [node, index]));
  const stays = itemsThatStay(
    next.map((child) => (placed.has(child) ? -1 : (positions.get(child.node) ?? -1))),
  );
  next.forEach((child, index) => {
    const other = mirrorOf(unclobbered(child.node).parentNode);
    const isInOtherList =
      other?.parent &&
      !child.attributes?.has("data-hook") &&
      unclobbered(other.node).localName === list.localName &&
      other.attributes.get("class") === parent.attributes.get("class");
    if (positions.has(child.node) ? !stays[index] : isInOtherList) placed.add(child);
  });
}

/** Rows that the server has directly in a table stand in an implied `tbody` here, as a parser would have it. */
function placeInTable(table: Element, mirrors: Mirror[], placed: Set<Mirror>): void {
  const unused = new Set<Node | null>(table.querySelectorAll(`:scope>[${IMPLIED_ATTRIBUTE}]`));
  const runs: { tag: string | undefined; members: Mirror[] }[] = [];
  for (const mirror of mirrors) {
    const element = nodesOf(mirror).find((node) => node instanceof Element);
    const run = runs.at(-1);
    const tag = element ? impliedParent(element.localName) : run?.tag;
    if (run && run.tag === tag) run.members.push(mirror);
    else runs.push({ tag, members: [mirror] });
  }
  const placeRun = (container: Node, members: Mirror[]): void => {
    for (const member of members) if (member.node.parentNode !== container) placed.add(member);
    place(container, members, placed);
  };
  const sections = runs.flatMap(({ tag, members }): Mirror[] => {
    if (!tag) return members;
    const home = members.find(
      (member) =>
        !placed.has(member) &&
        unused.has(member.node.parentNode) &&
        member.node.parentElement?.localName === tag,
    );
    const section = home?.node.parentElement ?? document.createElement(tag);
    if (!unused.delete(section)) {
      section.setAttribute(IMPLIED_ATTRIBUTE, "");
      // The section is inserted before its rows move into it, so that they keep their state.
      table.insertBefore(section, null);
    }
    placeRun(section, members);
    const mirror = { node: section };
    if (!home) placed.add(mirror);
    return [mirror];
  });
  placeRun(table, sections);
  for (const section of unused) remove(section as Node);
}

// Its types describe a CommonJS module with a default export, and the bundle gets the function itself.
const morphdom = morphdomModule as unknown as typeof morphdomModule.default;

/** morphdom reads the members of elements directly, and a form's fields can hide them. */
function hidesMembers(node: Node): boolean {
  if (!(node instanceof Element)) return false;
  const forms = [node, ...unclobbered(node).querySelectorAll("form")];
  const isMember = (name: string | null): boolean => name !== "id" && `${name}` in Element.prototype;
  return forms.some(
    (form) => form instanceof HTMLFormElement && Object.getOwnPropertyNames(form).some(isMember),
  );
}

const MORPH_OPTIONS = {
  // Left to itself, morphdom resets the fields that the user has filled.
  onBeforeElUpdated: (live: Element, fresh: Element): boolean => !live.isEqualNode(fresh),
};

/** The server knows no structure inside raw markup, so morphdom finds out what has changed. */
function morphRaw(live: Mirror, fresh: Mirror): void {
  if (live.text === fresh.text) return;
  live.text = fresh.text;
  const parent = unclobbered(live.node.parentNode);
  const old = nodesOf(live).slice(1, -1);
  for (const node of nodesOf(fresh).slice(1, -1)) {
    if (old[0]?.nodeName === node.nodeName && !hidesMembers(node) && !hidesMembers(old[0]))
      morphdom(old.shift() as Node, node, MORPH_OPTIONS);
    else parent?.insertBefore(node, old[0] ?? live.end ?? null);
  }
  old.forEach(remove);
}

/**
 * Brings the page to this HTML. It compares what the server said with what it says now, never with the
 * live DOM, and writes the difference as a patch would. So the user's and other scripts' changes stay.
 */
function resync(root: ElementMirror, html: string, result: PatchResult): void {
  syncChildren(root, read(parseIn(root.node, html), result), result);
}

function reportMismatch(): void {
  announceError(
    "The browser parsed the HTML into another tree than was rendered. Check its nesting, and any raw().",
  );
}

/** Only mirrors of one kind can stand for each other. */
const kindOf = ({ node, end, attributes }: Mirror): string =>
  `${unclobbered(node).nodeName}${!end}${attributes?.has(IGNORE_ATTRIBUTE)}${node.nodeName === "SCRIPT" && attributes?.get("type")}`;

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
    if (!live || !stays[index] || (isElement(live) && !unclobbered(live.node).parentNode))
      placed.add(live ?? mirror);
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

const repair = {
  mergeAttribute,
  morphRaw,
  parseAttribute,
  placeInTable,
  reclaimText,
  replaceText,
  restoreOrder,
  reportMismatch,
  resync,
  watchChildren,
};
export type Repair = typeof repair;

defineFeature("repair", { ...repair, beforePatch: readSelection, onPatch: reloadPlayers });
