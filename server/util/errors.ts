import { inspect } from "node:util";

/** A programmer's mistake, found where the component is not known. The renderer adds its name. */
export class UsageError extends Error {
  #blamed = false;

  blame(component: string): void {
    if (this.#blamed) return;
    this.#blamed = true;
    const message = `${component}: ${this.message}`;
    this.stack = this.stack?.replace(this.message, () => message);
    this.message = message;
  }
}

export const isDevelopment = (): boolean => process.env.NODE_ENV !== "production";

const warned = new Set<string>();
const MAX_WARNINGS = 1000;

/** Says each thing once, and only in development. */
export function warn(message: string): void {
  if (!isDevelopment() || warned.has(message) || warned.size >= MAX_WARNINGS) return;
  warned.add(message);
  console.warn(`rxxxt: ${message}`);
}

/** "a function", "a Promise", "an object": what a wrong value is, without its content. */
export function describe(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  const className = typeof value === "object" ? value.constructor?.name : undefined;
  const name = className && className !== "Object" ? className : typeof value;
  return `${/^[aeio]/i.test(name) ? "an" : "a"} ${name}`;
}

/** Something passed one of the app's limits. The message is safe to show to the page's user. */
export class LimitError extends RangeError {
  override readonly name: string = "LimitError";
}

/** Anything can be thrown, and `String()` itself throws for some of it. */
export function toError(thrown: unknown): Error {
  if (thrown instanceof Error) return thrown;
  return new Error(typeof thrown === "string" ? thrown : inspect(thrown), { cause: thrown });
}
