import { isComment, isExternallyModified, remove } from "../../core.js";
import type { ElementMirror, Mirror } from "../../mirror.js";

const isText = (mirror: Mirror): boolean => mirror.node instanceof Text;

/**
 * Puts the server's own text node back in the place of whatever another script made of it, so that a
 * change shows once. What stands for it is any foreign text between its neighbours.
 */
export function reclaimText(parent: ElementMirror, index: number): void {
  const { children } = parent;
  if (!isExternallyModified(children[index], parent)) return;
  // Texts in a row may have been merged, and so come back together.
  let first = index;
  let last = index;
  while (first > 0 && isText(children[first - 1])) first--;
  while (last + 1 < children.length && isText(children[last + 1])) last++;
  const before = children[first - 1]?.end ?? children[first - 1]?.node;
  const after = children[last + 1]?.node ?? parent.end;
  const limit = after?.parentNode === parent.node ? after : null;
  const own = new Set<Node>(children.map(({ node }) => node));

  let anchor = limit;
  let node = before?.parentNode === parent.node ? before.nextSibling : parent.node.firstChild;
  for (let next: ChildNode | null; node && node !== limit; node = next) {
    next = node.nextSibling;
    const isStandIn = node instanceof Text || (!own.has(node) && !isComment(node) && node.textContent);
    if (!isStandIn) continue;
    remove(node);
    anchor = next;
  }
  for (const { node: text, text: data } of children.slice(first, last + 1)) {
    text.nodeValue = data as string;
    parent.node.insertBefore(text, anchor);
  }
}
