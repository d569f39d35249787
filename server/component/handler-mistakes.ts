import { BrowserAction } from "../view/browser-state.js";
import { warn } from "../view/diagnostics.js";
import { HandlerObject } from "../view/handler.js";
import type { Instance } from "./instance.js";

/** `() => navigateTo("/x")` makes a handler, which nothing calls. */
export function warnIfHandler(result: unknown, owner: Instance): void {
  if (!(result instanceof HandlerObject || result instanceof BrowserAction)) return;
  warn(
    `A handler in ${owner.name} returned another handler, which does not run. ` +
      'Pass that one itself: onclick={navigateTo("/x")}, not onclick={() => navigateTo("/x")}.',
  );
}

/** `onclick={this.save}` calls the method without its component, and the engine's error does not say so. */
export function explainLostThis(error: unknown, handler: unknown, owner: Instance): unknown {
  if (!(error instanceof TypeError) || !error.message.includes("of undefined")) return error;
  const { name } = handler as { name: string };
  for (let above: Instance | undefined = owner; above; above = above.parent) {
    if (!above.component || !hasMethod(above.component, name, handler)) continue;
    return new TypeError(
      `${error.message}. ${above.name}.${name} was passed as a handler, and so has no "this". ` +
        `Write (event) => this.${name}(event).`,
      { cause: error },
    );
  }
  return error;
}

/** It runs no getter. */
function hasMethod(object: object, name: string, method: unknown): boolean {
  const prototype: object | null = Object.getPrototypeOf(object);
  if (!prototype) return false;
  return (
    Object.getOwnPropertyDescriptor(prototype, name)?.value === method || hasMethod(prototype, name, method)
  );
}
