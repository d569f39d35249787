/** `data-hook`. */
import type { Hook, Send } from "../api.js";
import { defineFeature, hookDefinitions, runGuarded, unclobbered } from "../core.js";

/** Maps each element with `data-hook` to its hook instance, once that is mounted. */
const hooked: Map<Element, { name: string | null; instance: Hook<Element> } | undefined> = new Map();

const sendFrom =
  (element: Element): Send =>
  (name, detail) =>
    unclobbered(element).dispatchEvent(new CustomEvent(name, { detail }));

/** Mounts, updates and destroys hook instances to match the DOM. */
function runHooks(changed: Set<Element>): void {
  for (const [element, mounted] of hooked) {
    const name = unclobbered(element).isConnected ? unclobbered(element).getAttribute("data-hook") : null;
    if (mounted?.name === name) {
      if (changed.has(element)) runGuarded(() => mounted.instance.updated?.(element, sendFrom(element)));
      continue;
    }
    const definition = hookDefinitions.get(name);
    const instance: Hook<Element> | undefined = definition && Object.create(definition);
    if (name === null) hooked.delete(element);
    else hooked.set(element, instance && { name, instance });
    runGuarded(() => mounted?.instance.destroyed?.(element));
    runGuarded(() => instance?.mounted?.(element, sendFrom(element)));
  }
}

defineFeature("hooks", {
  onAttribute: (element) => hooked.set(element, hooked.get(element)),
  afterPatch: runHooks,
});
