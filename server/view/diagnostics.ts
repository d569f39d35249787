/** A programmer's mistake, found where the component is not known. The renderer adds its name. */
export class Mistake extends Error {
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
const MOST_WARNINGS = 1000;

/** Says each thing once, and only in development. */
export function warn(message: string): void {
  if (!isDevelopment() || warned.has(message) || warned.size >= MOST_WARNINGS) return;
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
