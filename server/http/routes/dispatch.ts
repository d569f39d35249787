import type { Context, MiddlewareHandler } from "hono";
import { every } from "hono/combine";
import { basePath } from "hono/route";
import { noteFallback, noteMethods } from "../../app/hono.js";
import { pathOf } from "../../util/options.js";
import { depthOf, redirectToPath, splitAfter } from "../paths.js";
import { noteRoute } from "../route-label.js";
import { readInput } from "./input.js";
import { convert, toResponse } from "./plain-values.js";
import { type HttpRoute, NOT_FOUND, nameOf } from "./route.js";

/**
 * The middleware that serves these routes. The first chooses a route, and each of the others runs one step of
 * it. So Hono itself runs the steps, and an error in one is answered before the steps around it go on.
 */
export function toMiddleware(routes: readonly HttpRoute[]): MiddlewareHandler[] {
  const chosen = new WeakMap<Context, readonly MiddlewareHandler[]>();

  const choose: MiddlewareHandler = async (c, next) => {
    const [base, rest] = splitAfter(c, basePath(c));
    const path = rest || "/";
    const { host } = new URL(c.req.url);
    const matching = routes.flatMap((route) => {
      const match = route.pattern.match(path);
      return match && route.hosts.every((matches) => matches(host)) ? { route, match } : [];
    });
    const found = matching.filter(({ route }) => route.method !== NOT_FOUND);
    for (const { route } of matching) if (route.method === NOT_FOUND) offerFallback(c, route);
    const withMethod = (method: string | undefined): (typeof found)[number] | undefined =>
      found.find(({ route }) => route.method === method);

    const own = withMethod(c.req.method === "HEAD" ? "GET" : c.req.method);
    if (own) {
      const { route, match } = own;
      // Middleware matches the canonical spelling of a path, so the request must use that spelling.
      if (!isSameSpelling(match.ownSpelling, path)) return redirectToPath(c, base + match.ownSpelling);
      noteRoute(c, basePath(c).replace(/\/$/, "") + route.pattern.text);
      chosen.set(c, [...route.middleware, () => answer(c, route, match.params)]);
    } else if (found.length > 0) {
      noteMethods(
        c,
        found.map(({ route }) => route.method),
      );
      // A group's `cors` must see the preflight.
      if (c.req.method === "OPTIONS")
        chosen.set(
          c,
          (withMethod(c.req.header("access-control-request-method")) ?? found[0]).route.middleware,
        );
    }
    await next();
  };

  const maxSteps = 1 + Math.max(0, ...routes.map(({ middleware }) => middleware.length));
  const steps = Array.from(
    { length: maxSteps },
    (_, index): MiddlewareHandler =>
      (c, next) => {
        const step = chosen.get(c)?.[index];
        return step ? step(c, next) : next();
      },
  );
  return [choose, ...steps];
}

/** Routes that were added later may still have the path, so the app runs the handler only after those. */
function offerFallback(c: Context, route: HttpRoute): void {
  const pattern = basePath(c).replace(/\/$/, "") + route.pattern.text;
  noteFallback(c, {
    // The last segment is the `{*}`.
    depth: depthOf(pattern) - 1,
    allowsPages: false,
    async answer(): Promise<void> {
      noteRoute(c, pattern);
      await every(...route.middleware, () => answer(c, route, {}))(c, async () => {});
    },
  });
}

/** Hono compares paths after decoding, so "%c3%bc" and "%C3%BC" match the same middleware. */
const isSameSpelling = (one: string, other: string): boolean => decodeURI(one) === decodeURI(other);

async function answer(c: Context, route: HttpRoute, params: Record<string, unknown>): Promise<Response> {
  const { options, converters } = route;
  const input = { params, ...(await readInput(c, options)) };
  const value = await convert(await route.handler(c, input as never), converters, c);
  if (!options.response || value instanceof Response)
    return toResponse(c, value, nameOf(route), options.status);

  const result = await options.response["~standard"].validate(value);
  if (result.issues) {
    const [issue] = result.issues;
    throw new TypeError(
      `${nameOf(route)} returned what its "response" schema refuses, at "${pathOf(issue)}": ${issue.message}`,
    );
  }
  return toResponse(
    c,
    result.value === undefined ? undefined : { toJSON: () => result.value },
    nameOf(route),
    options.status,
  );
}
