/**
 * Binds the page to its `browserState`s. A first load with bindings includes this as a classic script, so
 * that stored values show before the first paint.
 */
import type { ElementBinding } from "../../shared/bindings.js";
import { BINDING_MARK } from "../../shared/markup.js";
import { defineFeature, features, mirrorOf, selectAround } from "../core.js";
import { bindElement, bindText } from "./bindings/targets.js";

/** Each bound node, with the text that its bindings were read from. */
const bound = new Map<Node, [source: string, controller: AbortController]>();

/** Raw markup has no mirrors, so nothing in it can bind an element. */
function sourceOf(node: Node): string | undefined {
  if (!node.isConnected) return undefined;
  if (!(node instanceof Comment)) return mirrorOf(node)?.attributes.get(BINDING_MARK);
  return node.data.startsWith(BINDING_MARK) ? node.data.slice(BINDING_MARK.length) : undefined;
}

function update(node: Node, isForced = false): void {
  const source = sourceOf(node);
  const [oldSource, oldController] = bound.get(node) ?? [];
  if (source === oldSource && !isForced) return;
  oldController?.abort();
  bound.delete(node);
  if (source === undefined) return;
  const controller = new AbortController();
  bound.set(node, [source, controller]);
  if (node instanceof Comment) bindText(node, JSON.parse(source), controller.signal);
  else {
    for (const binding of JSON.parse(source) as ElementBinding[])
      bindElement(node as Element, binding, controller.signal);
  }
}

function updateAll(root: Node): void {
  const walker = document.createTreeWalker(root, NodeFilter.SHOW_ELEMENT | NodeFilter.SHOW_COMMENT);
  for (let node: Node | null = root; node; node = walker.nextNode()) update(node);
}

function onMutations(records: MutationRecord[]): void {
  for (const { target, addedNodes, removedNodes } of records) {
    update(target);
    for (const node of [...removedNodes, ...addedNodes]) updateAll(node);
    // A select's options decide what its value selects.
    const select = addedNodes.length > 0 && target instanceof Element && selectAround(target);
    if (select) update(select, true);
  }
}

if (!features.bindings) {
  defineFeature("bindings", {});
  updateAll(document.body);
  // Its callback runs before the next paint, and sees only what has changed.
  new MutationObserver(onMutations).observe(document.body, {
    subtree: true,
    childList: true,
    characterData: true,
    attributeFilter: [BINDING_MARK],
  });
}
