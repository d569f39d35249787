/** Applies a patch's operations to the mirrors and the DOM. */
import {
  BOUND_ATTRIBUTE,
  CONTENT,
  DEFAULT_SELECTION,
  HANDLER_PREFIX,
  RAW_END_COMMENT,
  RAW_START_COMMENT,
} from "../shared/markup.js";
import { joinText } from "../shared/packing.js";
import {
  INSERT,
  MOVE,
  type PatchOperation,
  REMOVE,
  REPLACE_RAW,
  SET_ATTRIBUTE,
  SET_TEXT,
} from "../shared/protocol.js";
import { listen } from "./events.js";
import { features, notifyAttribute } from "./features.js";
import { noteServerChange } from "./fields.js";
import {
  adopt,
  containerOf,
  type ElementMirror,
  isElement,
  type Mirror,
  nextOf,
  nodesOf,
  parentOf,
  parseIn,
  portalEnds,
  type RunningChecksum,
  read,
  remove,
  styleOf,
  tagOf,
  unclobbered,
} from "./mirror.js";
import { afterToggles } from "./outbox.js";

/** Collects what a patch did, for the steps that follow it. */
export interface PatchResult extends RunningChecksum {
  /** The elements that the patch changed, and their ancestors. */
  changed: Set<Element>;
  inserted: Mirror[];
}

interface Rearrangement {
  leaving: Set<Mirror>;
  /** The inserted and moved nodes, by gap index. */
  arriving: Map<number, Mirror[][]>;
}

/** Tells whether these operations need the repair feature. */
export function operationsNeedRepair(root: ElementMirror, operations: PatchOperation[]): boolean {
  const checked = new Set<Mirror>();
  const hasSelection = getSelection()?.isCollapsed === false;
  return operations.some(([kind, path, name, value]) => {
    const parent = path.slice(0, -1).reduce((above, step) => above.children[step] as ElementMirror, root);
    if (kind === SET_ATTRIBUTE)
      return needsAttributeMerge(parent.children[path[path.length - 1]] as ElementMirror, name, value);
    if (kind === SET_TEXT && hasSelection) return true;
    if (kind === REPLACE_RAW || checked.has(parent)) return kind === REPLACE_RAW;
    checked.add(parent);
    return (
      /^(table|select|optgroup|audio|video)$/.test(tagOf(parent.node)) ||
      !isInOrder(parent) ||
      parent.children.some((child) => isExternallyModified(child, parent))
    );
  });
}

/** Paths count the nodes as they were, so children are rearranged only after all operations are read. */
export function applyOperations(
  root: ElementMirror,
  operations: PatchOperation[],
  result: PatchResult,
): void {
  const rearrangements = new Map<ElementMirror, Rearrangement>();
  for (const operation of operations) {
    const path = operation[1];
    const index = path[path.length - 1];
    let parent = root;
    for (const step of path.slice(0, -1)) {
      parent = parent.children[step] as ElementMirror;
      result.changed.add(parent.node);
    }
    const target = parent.children[index];
    const parse = (html: string, running: RunningChecksum): Mirror[] =>
      read(parseIn(parent.node, html), running);
    const rearrangement = (): Rearrangement => {
      const known = rearrangements.get(parent) ?? { leaving: new Set(), arriving: new Map() };
      rearrangements.set(parent, known);
      return known;
    };
    const arrive = (gap: number, mirrors: Mirror[]): void => {
      const { arriving } = rearrangement();
      const runs = arriving.get(gap) ?? [];
      runs.push(mirrors);
      arriving.set(gap, runs);
    };

    if (operation[0] === SET_TEXT) {
      const [, , text, keepStart, keepEnd] = operation;
      setText(parent, index, joinText(target.text as string, text, keepStart, keepEnd));
    } else if (operation[0] === SET_ATTRIBUTE) {
      setAttribute(target as ElementMirror, operation[2], operation[3]);
      result.changed.add(target.node as Element);
    } else if (operation[0] === INSERT) {
      const mirrors = parse(operation[2], result);
      arrive(index, mirrors);
      for (const mirror of mirrors) insertInto(result, mirror);
    } else if (operation[0] === REMOVE || operation[0] === MOVE) {
      const numbers = operation as number[];
      for (let at = 1, first = index; at < numbers.length; at += 3, first = numbers[at]) {
        const mirrors = parent.children.slice(first, first + numbers[at + 1]);
        for (const mirror of mirrors) rearrangement().leaving.add(mirror);
        if (operation[0] === MOVE) arrive(numbers[at + 2], mirrors);
      }
    } else {
      const html = `<!--${RAW_START_COMMENT}-->${operation[2]}<!--${RAW_END_COMMENT}-->`;
      features.repair?.morphRaw(
        target,
        read(parseIn(target.node.parentElement ?? parent.node, html), { checksum: 0 })[0],
      );
    }
    // The options of a select decide what its value selects.
    if (operation[0] !== SET_ATTRIBUTE) noteServerChange(parent.node);
  }

  for (const [parent, { leaving, arriving }] of rearrangements) {
    const arrivals = (gap: number): Mirror[] => arriving.get(gap)?.flat() ?? [];
    const next = parent.children.flatMap((child, gap) =>
      leaving.has(child) ? arrivals(gap) : [...arrivals(gap), child],
    );
    arrange(parent, next.concat(arrivals(parent.children.length)), new Set([...arriving.values()].flat(2)));
  }
}

/**
 * Activates a node before its insertion, so that its handlers get the events of a custom element that
 * connects.
 */
export function insertInto(result: PatchResult, mirror: Mirror): void {
  activate(mirror);
  result.inserted.push(mirror);
}

/** Adds the listeners and features of new nodes. Raw markup has no mirrors, so it cannot name a handler. */
export function activate(mirror: Mirror): void {
  if (!isElement(mirror)) return;
  const { node, attributes, children } = mirror;
  for (const [name, value] of attributes) {
    if (name.startsWith(HANDLER_PREFIX)) listen(node, name, value);
    else if (name === BOUND_ATTRIBUTE) noteServerChange(node);
    // Under a strict Content-Security-Policy the parser does not apply it, and the style object may.
    else if (name === "style" && styleOf(node).length === 0) styleOf(node).cssText = value;
    notifyAttribute(node, name);
  }
  children.forEach(activate);
}

/** Styles go through the style object, which a strict Content-Security-Policy allows. */
export function parseStyle(text: string | null | undefined): CSSStyleDeclaration {
  const { style } = document.createElement("p");
  style.cssText = text ?? "";
  return style;
}

/** Tells whether another script has modified the attribute, or a plain write would differ from a load. */
function needsAttributeMerge({ node, attributes }: ElementMirror, name: string, value: unknown): boolean {
  const own = attributes.get(name);
  if (name === "style") return styleOf(node).cssText !== parseStyle(own).cssText;
  if (name === "class") return (unclobbered(node).getAttribute(name) ?? "") !== (own ?? "");
  if (node instanceof HTMLSelectElement && name === BOUND_ATTRIBUTE) return value === null;
  return (
    name === DEFAULT_SELECTION ||
    /@|^x(link|ml):/.test(name) ||
    (node instanceof HTMLElement
      ? /^(iframe|object|embed|source|audio|video)$/.test(tagOf(node))
      : own === undefined)
  );
}

/** Writes what the server changed of one attribute, and leaves what other scripts added to it. */
export function setAttribute(mirror: ElementMirror, given: string, value: string | null): void {
  const { node: element, attributes } = mirror;
  const direct = unclobbered(element);
  const name = parsedName(mirror, given);
  const old = attributes.get(name);
  const repair = needsAttributeMerge(mirror, name, value) && features.repair;
  if (value === null) attributes.delete(name);
  else attributes.set(name, value);

  if (
    name === BOUND_ATTRIBUTE ||
    name === CONTENT ||
    /^(value|checked|selected|name|type|min|max|multiple)$/.test(name)
  ) {
    noteServerChange(element, name === BOUND_ATTRIBUTE && value === null);
    // The attribute stays the default, for a form's reset. Writing it would also disturb a number being typed.
    if (features.controlled?.isOwnedByServer(mirror, name)) return;
  }
  // An empty script has not run yet, and would run now. A data block is safe to write.
  if (direct.localName === "script" && /^$|module|script/i.test(attributes.get("type") ?? "")) return;
  if (name === CONTENT) element.textContent = value;
  else if (repair) repair.mergeAttribute(element, name, old, value);
  else if (name === "open") afterToggles(element, () => showOpen(direct, attributes.get(name)));
  else if (value !== null && name === "style") styleOf(element).cssText = value;
  // Chromium writes a style out only when it is asked for, and would bring an empty one back.
  else if (value === null) direct.hasAttribute(name) && direct.removeAttribute(name);
  else direct.setAttribute(name, value);

  if (name === "muted") (element as HTMLMediaElement).muted = value !== null;
  notifyAttribute(element, name);
  if (value !== null && name.startsWith(HANDLER_PREFIX)) listen(element, name, value);
}

/** The parser writes names in lower case, except for some of SVG and MathML. */
function parsedName({ node, attributes }: ElementMirror, name: string): string {
  if (node instanceof HTMLElement || name === CONTENT) return name.toLowerCase();
  return attributes.has(name) ? name : (features.repair?.parseAttribute(node, name).name ?? name);
}

function showOpen(element: Element, value: string | undefined): void {
  if (value !== undefined) element.setAttribute("open", value);
  else if (element instanceof HTMLDialogElement) element.close();
  else element.removeAttribute("open");
}

/** Tells whether a script, such as a translator, has replaced, wrapped, split or rewritten this text. */
export const isExternallyModified = ({ node, text }: Mirror, parent: ElementMirror): boolean =>
  node instanceof Text &&
  (node.data !== text || (node.parentNode !== containerOf(parent.node) && tagOf(parent.node) !== "table"));

export function setText(parent: ElementMirror, index: number, text: string): void {
  const mirror = parent.children[index];
  features.repair?.reclaimText(parent, index);
  if (features.repair) features.repair.replaceText(mirror.node as CharacterData, text);
  else mirror.node.nodeValue = text;
  mirror.text = text;
}

/** Makes `next` the children of `parent`. Only those in `placed` are inserted or moved; the rest stay put. */
export function arrange(parent: ElementMirror, next: Mirror[], placed: Set<Mirror>): void {
  const { node, children } = parent;
  const staying = new Set(next);
  const finish = features.repair?.watchChildren(node);
  children.forEach((child, index) => {
    // A text that another script replaced must be restored before it is removed, moved or used as an anchor.
    if (!staying.has(child) || placed.has(child) || parentOf(child.node) !== node)
      features.repair?.reclaimText(parent, index);
  });
  for (const child of children) if (!staying.has(child)) removeMirror(child);
  features.repair?.restoreOrder(
    { ...parent, children: children.filter((child) => staying.has(child)) },
    next,
    placed,
  );
  if (tagOf(node) === "table") features.repair?.placeInTable(node, next, placed);
  else place(containerOf(node), next, placed, portalEnds.get(node) ?? parent.end);
  adopt(parent, next);
  finish?.();
}

/** Also removes the descendants that a script has moved elsewhere. */
function removeMirror(mirror: Mirror, isOutermost = true): void {
  if ((isOutermost || unclobbered(mirror.node).isConnected) && !features.leave?.keeps(mirror))
    nodesOf(mirror).forEach(remove);
  for (const child of mirror.children ?? []) removeMirror(child, false);
}

/** Tells whether all children are where the server has put them. Nodes of other scripts may stand between. */
export function isInOrder({ node, children }: ElementMirror): boolean {
  let found = 0;
  for (let child = containerOf(unclobbered(node)).firstChild; child; child = nextOf(child))
    if (child === children[found]?.node) found++;
  return found === children.length;
}

export function place(container: Node, mirrors: Mirror[], placed: Set<Mirror>, end?: Node): void {
  const staysHere = (mirror: Mirror): boolean => !placed.has(mirror) && parentOf(mirror.node) === container;
  let anchor = mirrors.find(staysHere)?.node ?? (end?.parentNode === container ? end : null);
  for (const mirror of mirrors) {
    if (placed.has(mirror)) {
      for (const node of nodesOf(mirror)) {
        if (node === anchor) anchor = nextOf(node);
        else put(unclobbered(container), node, anchor);
      }
    } else if (staysHere(mirror)) anchor = nextOf(mirror.end ?? mirror.node);
  }
}

/** Where the browser has `moveBefore`, a move keeps frames, animations and open dialogs as they are. */
function put(container: Node & { moveBefore?: Node["insertBefore"] }, node: Node, anchor: Node | null): void {
  if (unclobbered(node).isConnected && container.isConnected && container.moveBefore)
    container.moveBefore(node, anchor);
  else container.insertBefore(node, anchor);
}
