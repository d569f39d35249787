import { type Content, HAS_COMPONENT, isVNode, type Key, VComponent, VElement } from "./nodes.js";

/** Where a component stands in a render: the tags, keys and indexes that lead to its parent, and its own index. */
export interface Placement {
  readonly scope: string;
  /** It counts only without a key. */
  readonly index: number;
}

export interface PlacedComponent extends Placement {
  readonly node: VComponent;
}

/** State keys are made from it, so its results must never change. */
export function placeOf({ scope, index }: Placement, key: Key | undefined): string {
  return scope + (key === undefined ? index : typeof key === "number" ? `#${key}` : `"${key.length}:${key}`);
}

/** The components that a render names, in document order. */
export function componentsIn(content: Content): PlacedComponent[] {
  const found: PlacedComponent[] = [];
  collect(content, "", 0, found);
  return found;
}

function collect(content: Content, scope: string, index: number, found: PlacedComponent[]): void {
  if (content instanceof VComponent) {
    found.push({ node: content, scope, index });
    return;
  }
  if (!isVNode(content) || !(content.flags & HAS_COMPONENT)) return;
  const place = placeOf({ scope, index }, content.key);
  // The diff replaces an element that starts or stops being frozen, so its components start anew too.
  const inside =
    content instanceof VElement
      ? `${place}<${content.shape.tag}${content.shape.isFrozen ? "!" : ""}>`
      : `${place}/`;
  const { children } = content;
  for (let child = 0; child < children.length; child++) collect(children[child], inside, child, found);
}
