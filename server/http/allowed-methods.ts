import type { Context, Hono, MiddlewareHandler } from "hono";
import { HTTPException } from "hono/http-exception";
import { findTargetHandler, isMiddleware } from "hono/utils/handler";

/** Routes that match paths in their own way, unseen by Hono's router, leave their methods here. */
const noted = new WeakMap<Context, readonly string[]>();

export function noteMethods(c: Context, methods: readonly string[]): void {
  noted.set(c, [...(noted.get(c) ?? []), ...methods]);
}

/**
 * Answers OPTIONS, and turns a 404 into a 405 where the path has other methods. It goes after the user's
 * routes and before those of the pages, which match every path. So only `isPage` can tell whether one is there.
 */
export function allowedMethods(http: Hono, isPage: (c: Context) => Promise<boolean>): MiddlewareHandler {
  // Middleware that is added for one method, as in `http.post("*", guard)`, is no route.
  const routes = new Set(
    http.routes.filter(
      ({ method, handler }) => method !== "ALL" && !isMiddleware(findTargetHandler(handler)),
    ),
  );
  const methods = [...new Set([...routes].map(({ method }) => method))];
  const hasRoute = (method: string, path: string): boolean =>
    http.router.match(method, path)[0].some(([[, route]]) => routes.has(route));

  return async (c, next) => {
    await next();
    if (c.res.status !== 404 || c.error) return;
    const method = c.req.method === "HEAD" ? "GET" : c.req.method;
    const allowed = new Set([...methods.filter((one) => hasRoute(one, c.req.path)), ...(noted.get(c) ?? [])]);
    if (allowed.has(method) && method !== "OPTIONS") return;
    if (method !== "GET" && !allowed.has("GET") && (await isPage(c))) allowed.add("GET");
    if (allowed.size === 0) return;
    if (allowed.has("GET")) allowed.add("HEAD");
    const allow = [...allowed.add("OPTIONS")].sort().join(", ");
    c.header("allow", allow);
    if (method !== "OPTIONS")
      throw new HTTPException(405, { message: `${c.req.method} is not allowed here. Use one of: ${allow}.` });
    c.header("content-type", undefined);
    c.res = c.body(null, 204);
  };
}
