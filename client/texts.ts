import { parts } from "./load-part.js";
import { containerOf, type ElementMirror, type Mirror } from "./mirror.js";

/** A translator or a highlighter has replaced, wrapped, split or rewritten this text. */
export const isDisturbed = ({ node, text }: Mirror, parent: ElementMirror): boolean =>
  node instanceof Text &&
  (node.data !== text || (node.parentNode !== containerOf(parent.node) && parent.node.localName !== "table"));

export function setText(parent: ElementMirror, index: number, text: string): void {
  const mirror = parent.children[index];
  parts.repair?.reclaimText(parent, index);
  // The start that stays is not written, so that a selection in a growing text stays too.
  const node = mirror.node as CharacterData;
  const old = node.data;
  let same = 0;
  while (same < text.length && old[same] === text[same]) same++;
  node.replaceData(same, old.length, text.slice(same));
  mirror.text = text;
}
