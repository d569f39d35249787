import { type Content, HAS_COMPONENT, isVNode, VComponent, VElement } from "./nodes.js";

export interface PlacedComponent {
  node: VComponent;
  /** The tags, keys and indexes that lead to it from the render's root. State keys are made from it. */
  place: string;
}

/** The components that a render names, in document order. */
export function componentsIn(content: Content): PlacedComponent[] {
  const found: PlacedComponent[] = [];
  collect(content, "", 0, found);
  return found;
}

function collect(content: Content, parentPlace: string, index: number, found: PlacedComponent[]): void {
  if (!isVNode(content) || !(content.flags & HAS_COMPONENT)) return;
  const { key } = content;
  const step = key === undefined ? index : typeof key === "number" ? `#${key}` : `"${key.length}:${key}`;
  const place = parentPlace + step;
  if (content instanceof VComponent) {
    found.push({ node: content, place });
    return;
  }
  // The diff replaces an element that starts or stops being frozen, so its components start anew too.
  const inside =
    content instanceof VElement
      ? `${place}<${content.shape.tag}${content.shape.isFrozen ? "!" : ""}>`
      : `${place}/`;
  content.children.forEach((child, childIndex) => {
    collect(child, inside, childIndex, found);
  });
}
