import { describe, Mistake } from "./diagnostics.js";

export class Raw {
  // A private field makes the type nominal: no object literal can pass for trusted markup.
  readonly #html: string;

  constructor(html: string) {
    this.#html = html;
  }

  /** @internal */
  get html(): string {
    return this.#html;
  }
}

/** Writes markup or script text unescaped. Never pass it text that a user could have influenced. */
export function raw(html: string): Raw {
  if (typeof html !== "string") throw new Mistake(`raw() takes a string, and got ${describe(html)}.`);
  return new Raw(html);
}
