import { hash } from "../view/hash.js";
import type { Renderer } from "./renderer.js";

const MAX_ALIASES = 256;

/** The scope of the aliases that every handler may follow. */
export const ANY_HANDLER = "";

type Reading = string | number;

/**
 * When a row's own handler changes it in place, it is still the same row. An alias leads from how it read before to
 * how it reads after, and likewise from one heading or location to the next. Its scope says which events may follow it.
 */
export class Aliases {
  #next: Map<string, string> | undefined;

  constructor(readonly renderer: Renderer) {}

  /** Whether a chain of aliases, each in one of the scopes, leads from one reading to the other. */
  leadsTo(scopes: readonly string[], from: Reading | undefined, to: Reading): boolean {
    if (from === to) return true;
    const goal = hash(to);
    const reached = new Set([hash(from ?? "")]);
    for (const at of reached) {
      for (const scope of scopes) {
        const next = this.#next?.get(hash(scope, at));
        if (next === goal) return true;
        if (next !== undefined) reached.add(next);
      }
    }
    return false;
  }

  add(scope: string, before: Reading, after: Reading): void {
    if (before === after) return;
    const [from, to] = [hash(scope, hash(before)), hash(after)];
    this.#set(from, to);
    // Over HTTP, the next event meets another session, so the page keeps the alias for it.
    if (!this.renderer.tree.isLive) this.renderer.addToPatch("aliases", [from, to]);
  }

  /** Takes the aliases that earlier patches have carried, oldest first. This session's own are newer. */
  restore(aliases: readonly [from: string, to: string][]): void {
    for (const [from, to] of new Map(aliases)) if (!this.#next?.has(from)) this.#set(from, to);
  }

  #set(from: string, to: string): void {
    this.#next ??= new Map();
    this.#next.delete(from);
    this.#next.set(from, to);
    if (this.#next.size > MAX_ALIASES) this.#next.delete(this.#next.keys().next().value as string);
  }
}
