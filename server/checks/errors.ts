import { inspect } from "node:util";

/** Anything can be thrown, and `String()` itself throws for some of it. */
export function toError(thrown: unknown): Error {
  if (thrown instanceof Error) return thrown;
  return new Error(typeof thrown === "string" ? thrown : inspect(thrown), { cause: thrown });
}
