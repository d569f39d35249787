/** A page may define its hooks before the `hooks` feature has loaded, so the core keeps them. */
import type { Hook } from "./api.js";
import { features } from "./features.js";

export const hookDefinitions: Map<string | null, Hook<Element>> = new Map();

export function defineHook(name: string, hook: Hook<Element>): void {
  hookDefinitions.set(name, hook);
  features.hooks?.afterPatch?.(new Set());
}
