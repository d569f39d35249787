import type { Context } from "hono";

export const depthOf = (prefix: string): number => prefix.split("/").filter(Boolean).length;

/**
 * Splits the request's path, still percent-encoded, after as many segments as `prefix` has. A prefix of Hono's
 * is decoded and may hold parameters, so its length is of no use.
 */
export function splitAfter(c: Context, prefix: string): [head: string, rest: string] {
  const segments = new URL(c.req.url).pathname.split("/");
  const count = 1 + depthOf(prefix);
  const head = segments.slice(0, count).join("/");
  return [head, segments.join("/").slice(head.length)];
}

/** Redirects with 308, which keeps the method. The query is kept too. */
export function redirectToPath(c: Context, path: string): Response {
  // A path that starts with two slashes would name another host.
  return c.redirect(path.replace(/^\/+/, "/") + new URL(c.req.url).search, 308);
}
