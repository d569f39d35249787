import type { Context } from "hono";
import { routePath } from "hono/route";

const patterns = new WeakMap<Context, string>();

export function noteRoute(c: Context, pattern: string): void {
  patterns.set(c, pattern);
}

/** Returns the pattern of the matched route, which holds no text from the client. Pages have "/*". */
export const routeOf = (c: Context): string => patterns.get(c) ?? routePath(c);
