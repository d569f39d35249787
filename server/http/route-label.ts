import type { Context } from "hono";
import { routePath } from "hono/route";

const patterns = new WeakMap<Context, string>();

export function noteRoute(c: Context, pattern: string): void {
  patterns.set(c, pattern);
}

/** The pattern of what has answered. It holds nothing that the client wrote. The pages have "/*". */
export const routeOf = (c: Context): string => patterns.get(c) ?? routePath(c);
