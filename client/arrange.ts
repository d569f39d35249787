import { parts } from "./load-part.js";
import { containerOf, type ElementMirror, type Mirror, nodesOf, remove } from "./mirror.js";

/** Makes `next` the children of `parent`. Only those in `placed` are inserted or moved; the rest stay put. */
export function arrange(parent: ElementMirror, next: Mirror[], placed: Set<Mirror>): void {
  const { node, children } = parent;
  const staying = new Set(next);
  const restoreSelection = parts.repair?.keepSelection(node);
  children.forEach((child, index) => {
    // A text must be itself to leave, to move, or to mark a place for others.
    if (!staying.has(child) || placed.has(child) || child.node.parentNode !== node)
      parts.repair?.reclaimText(parent, index);
  });
  for (const child of children) if (!staying.has(child)) nodesOf(child).forEach(remove);
  if (node.localName === "table") parts.repair?.placeInTable(node, next, placed);
  else place(containerOf(node), next, placed, parent.end);
  parent.children = next;
  restoreSelection?.();
}

export function place(container: Node, mirrors: Mirror[], placed: Set<Mirror>, end?: Node): void {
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

/** Where the browser has `moveBefore`, a move keeps frames, animations and open dialogs as they are. */
function put(container: Node & { moveBefore?: Node["insertBefore"] }, node: Node, anchor: Node | null): void {
  if (node.isConnected && container.isConnected && container.moveBefore) container.moveBefore(node, anchor);
  else container.insertBefore(node, anchor);
}
