import type { Hook, Send } from "./api.js";
import { guarded } from "./emitter.js";

const definitions = new Map<string | null, Hook<Element>>();
/** Every element that asks for a hook, with its instance once that has been mounted. */
const hooked = new Map<Element, { name: string | null; instance: Hook<Element> } | undefined>();

const sendFrom =
  (element: Element): Send =>
  (name, detail) =>
    element.dispatchEvent(new CustomEvent(name, { detail }));

export function defineHook(name: string, hook: Hook<Element>): void {
  definitions.set(name, hook);
  runHooks(new Set());
}

export function noteHook(element: Element): void {
  hooked.set(element, hooked.get(element));
}

/** After a patch. `changed` holds the elements that it changed something in. */
export function runHooks(changed: Set<Element>): void {
  for (const [element, mounted] of hooked) {
    const name = element.isConnected ? element.getAttribute("data-hook") : null;
    if (mounted?.name === name) {
      if (changed.has(element)) guarded(() => mounted.instance.updated?.(element, sendFrom(element)));
      continue;
    }
    const definition = definitions.get(name);
    const instance: Hook<Element> | undefined = definition && Object.create(definition);
    if (name === null) hooked.delete(element);
    else hooked.set(element, instance && { name, instance });
    guarded(() => mounted?.instance.destroyed?.(element));
    guarded(() => instance?.mounted?.(element, sendFrom(element)));
  }
}
