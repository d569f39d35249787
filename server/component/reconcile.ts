import { componentsIn } from "../view/components-in.js";
import type { Content } from "../view/nodes.js";
import { Instance } from "./instance.js";
import { canSkipRender } from "./memo.js";

/** Gives each component in a render its instance: the one of the same type at the same place, or a new one. */
export function reconcile(parent: Instance, content: Content): void {
  const placed = componentsIn(content);
  const old = parent.children();
  if (placed.length === 0 && old.length === 0) return;

  // Most renders name the same components in the same order, and need no index.
  let inOrder = 0;
  while (inOrder < placed.length && old[inOrder]?.place === placed[inOrder].place) {
    if (old[inOrder].type !== placed[inOrder].node.type) break;
    inOrder++;
  }
  const unmatched = new Set(old.slice(inOrder));
  const byPlace = new Map<string, Instance[]>();
  for (const child of unmatched) byPlace.set(child.place, [...(byPlace.get(child.place) ?? []), child]);

  parent.embedded = placed.map(({ node, place }, index) => {
    const child = index < inOrder ? old[index] : byPlace.get(place)?.find(({ type }) => type === node.type);
    if (!child) return new Instance(parent.tree, parent, node.type, place, node.props);
    unmatched.delete(child);
    if (!canSkipRender(child, node.props)) {
      child.props = node.props;
      child.needsRender = true;
    }
    return child;
  });
  // They live until the patch is made: a render that fails may yet be taken back.
  parent.dropped = unmatched.size > 0 ? [...unmatched] : undefined;
  if (parent.dropped) parent.tree.noteDropped(parent);
}
