import { IMPLIED_ATTRIBUTE, impliedParent } from "../shared/markup.js";
import { containerOf, type ElementMirror, type Mirror, nodesOf, remove } from "./mirror.js";
import { reclaimText } from "./texts.js";

/** Makes `next` the children of `parent`. Only those in `placed` are inserted or moved; the rest stay put. */
export function arrange(parent: ElementMirror, next: Mirror[], placed: Set<Mirror>): void {
  const { node, children } = parent;
  const staying = new Set(next);
  const restoreSelection = keepSelection(node);
  children.forEach((_, index) => {
    reclaimText(parent, index);
  });
  for (const child of children) if (!staying.has(child)) nodesOf(child).forEach(remove);
  if (node.localName === "table") placeInTable(node, next, placed);
  else place(containerOf(node), next, placed, parent.end);
  parent.children = next;
  restoreSelection?.();
}

function place(container: Node, mirrors: Mirror[], placed: Set<Mirror>, end?: Node): void {
  const staysHere = (mirror: Mirror): boolean => !placed.has(mirror) && mirror.node.parentNode === container;
  let anchor = mirrors.find(staysHere)?.node ?? (end?.parentNode === container ? end : null);
  for (const mirror of mirrors) {
    if (placed.has(mirror)) {
      for (const node of nodesOf(mirror)) {
        if (node === anchor) anchor = node.nextSibling;
        else put(container, node, anchor);
      }
    } else if (staysHere(mirror)) anchor = (mirror.end ?? mirror.node).nextSibling;
  }
}

/** A move keeps focus, scroll, frames and animations where the browser has `moveBefore`. Elsewhere it keeps scroll. */
function put(container: Node, node: Node, anchor: Node | null): void {
  const isMove = node.isConnected && container.isConnected;
  const { moveBefore } = container as { moveBefore?: (node: Node, anchor: Node | null) => void };
  if (isMove && moveBefore) {
    moveBefore.call(container, node, anchor);
    return;
  }
  const inside = isMove && node instanceof Element ? [node, ...node.querySelectorAll("*")] : [];
  const scrolls = inside.map((element) => [element, element.scrollLeft, element.scrollTop] as const);
  container.insertBefore(node, anchor);
  for (const [element, left, top] of scrolls)
    if (left || top) element.scrollTo({ left, top, behavior: "instant" });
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
      // In the page before its rows move into it, so that they keep their state.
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

/** Adding or moving options can change a select's choice as a side effect. */
function keepSelection(parent: Element): (() => void) | undefined {
  const select = parent.closest("select");
  if (!select || select.multiple) return undefined;
  const known = new Set(select.options);
  const [chosen] = select.selectedOptions;
  return () => {
    const options = [...select.options];
    const choice =
      options.findLast((option) => !known.has(option) && option.defaultSelected) ??
      options.find((option) => option === chosen) ??
      options.findLast((option) => option.defaultSelected) ??
      (select.size > 1 ? undefined : options.find((option) => !option.disabled));
    if (choice && !choice.selected) choice.selected = true;
  };
}
