import morphdomModule from "morphdom";
import { nodesOf, remove } from "../../core.js";
import type { Mirror } from "../../mirror.js";

// Its types describe a CommonJS module with a default export, and the bundle gets the function itself.
const morphdom = morphdomModule as unknown as typeof morphdomModule.default;

const MORPH_OPTIONS = {
  // Left to itself, morphdom resets the fields that the user has filled.
  onBeforeElUpdated: (live: Element, fresh: Element): boolean => !live.isEqualNode(fresh),
};

/** The server knows no structure inside raw markup, so morphdom finds out what has changed. */
export function morphRaw(live: Mirror, fresh: Mirror): void {
  if (live.text === fresh.text) return;
  live.text = fresh.text;
  const parent = live.node.parentNode;
  const old = nodesOf(live).slice(1, -1);
  for (const node of nodesOf(fresh).slice(1, -1)) {
    if (old[0]?.nodeName === node.nodeName) morphdom(old.shift() as Node, node, MORPH_OPTIONS);
    else parent?.insertBefore(node, old[0] ?? live.end ?? null);
  }
  old.forEach(remove);
}
