import type { Context } from "hono";
import type { Closing } from "./closing.js";

/** What routes and middleware need of the app that runs them. */
export interface Serving {
  readonly closing: Closing;
  report(error: unknown, c: Context): void;
}

const SERVING = "rxxxt:serving";

export const setServing = (c: Context, serving: Serving): void => c.set(SERVING, serving);

/** Undefined on a Hono app that is not an App's `http`. */
export const servingOf = (c: Context): Serving | undefined => c.get(SERVING);

export function reportError(error: unknown, c: Context): void {
  const serving = servingOf(c);
  if (serving) serving.report(error, c);
  else console.error(error);
}
