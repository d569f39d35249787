import { componentsIn, type PlacedComponent, placeOf } from "../view/components-in.js";
import type { Content } from "../view/nodes.js";
import { Instance } from "./instance.js";
import { canSkipRender } from "./memo.js";

/** Gives each component in a render its instance: the one of the same type at the same place, or a new one. */
export function reconcile(parent: Instance, content: Content): void {
  const placed = componentsIn(content);
  const old = parent.children();

  // Most renders name the same components in the same order, and need no index.
  let inOrder = 0;
  for (; inOrder < placed.length && inOrder < old.length && isFor(old[inOrder], placed[inOrder]); inOrder++)
    giveProps(old[inOrder], placed[inOrder].node.props);
  if (inOrder === placed.length && inOrder === old.length && !parent.dropped) return;

  const unmatched = new Set(old.slice(inOrder));
  const byPlace = new Map<string, Instance[]>();
  for (const child of unmatched) {
    const { place } = child;
    byPlace.set(place, [...(byPlace.get(place) ?? []), child]);
  }

  parent.embedded = placed.map((component, index) => {
    if (index < inOrder) return old[index];
    const { key, type, props } = component.node;
    const child = byPlace.get(placeOf(component, key))?.find((candidate) => candidate.type === type);
    if (!child) return new Instance(parent.tree, parent, component);
    unmatched.delete(child);
    giveProps(child, props);
    return child;
  });
  // They live until the patch is made: a render that fails may yet be taken back.
  parent.dropped = unmatched.size > 0 ? [...unmatched] : undefined;
  if (parent.dropped) parent.tree.noteDropped(parent);
}

function isFor(instance: Instance, { node, scope, index }: PlacedComponent): boolean {
  return (
    instance.type === node.type &&
    instance.key === node.key &&
    (node.key !== undefined || instance.index === index) &&
    instance.scope === scope
  );
}

function giveProps(instance: Instance, props: object): void {
  if (canSkipRender(instance, props)) return;
  instance.props = props;
  instance.needsRender = true;
}
