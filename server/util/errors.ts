import { inspect } from "node:util";

/** A misuse of the API, thrown where the component is not known. The tree adds the component's name. */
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

/** Logs each distinct warning once, and only in development. */
export function warn(message: string): void {
  if (!isDevelopment() || warned.has(message) || warned.size >= MAX_WARNINGS) return;
  warned.add(message);
  console.warn(`rxxxt: ${message}`);
}

/** Names a value's type for an error message, such as "a Promise". It never shows the value. */
export function describe(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  const className = typeof value === "object" ? value.constructor?.name : undefined;
  const name = className && className !== "Object" ? className : typeof value;
  return `${/^[aeio]/i.test(name) ? "an" : "a"} ${name}`;
}

/** One of the app's limits was exceeded. The message is safe to show to the page's user. */
export class LimitError extends RangeError {
  override readonly name: string = "LimitError";
}

/** A service that the app depends on, such as Redis, has failed. A request that it stops gets 503, and not 500. */
export class UnavailableError extends Error {}

export const RETRY_SOON: Readonly<Record<string, string>> = { "retry-after": "1" };

/** Anything can be thrown, and `String()` itself throws for some of it. */
export function toError(thrown: unknown): Error {
  try {
    if (thrown instanceof Error) return thrown;
    return new Error(typeof thrown === "string" ? thrown : inspect(thrown), { cause: thrown });
  } catch {
    return new Error("A value was thrown that cannot be inspected.");
  }
}
