import type { Context, MiddlewareHandler } from "hono";
import { cors as uncheckedCors } from "hono/cors";
import { COUNT, checkOptions, FLAG, HTTP_NAME, listOf, required } from "../util/options.js";

export interface CorsOptions {
  /** "*", one or more origins in full, or a function that returns the origin if it is allowed. */
  origin:
    | string
    | string[]
    | ((origin: string, c: Context) => string | null | undefined | Promise<string | null | undefined>);
  /** Whether those origins may send cookies and read the answer. */
  credentials?: boolean;
  /** In this and the next two lists, "*" stands for all, also with credentials. */
  allowMethods?: string[];
  /** Default: the headers that the preflight request asks for. */
  allowHeaders?: string[];
  exposeHeaders?: string[];
  /** A browser may cache the preflight response for this many seconds. */
  maxAge?: number;
}

const isOrigin = (text: unknown): boolean =>
  typeof text === "string" && /^[a-z-]+:\/\/[^/*?#\sA-Z]+$/.test(text);

const NAMES = listOf(HTTP_NAME, "a list of names");

const hasWildcard = (list: unknown): boolean => [list].flat().includes("*");

/** Wraps Hono's `cors`. It rejects options that no browser would honour, and spells out each "*" that one would not. */
export function cors(options: CorsOptions): MiddlewareHandler {
  checkOptions("cors", options, {
    origin: required([
      (origin: unknown) =>
        typeof origin === "function" || [origin].flat().every((one) => one === "*" || isOrigin(one)),
      '"*", a function, or origins such as "https://example.com", with no path or closing slash',
    ]),
    credentials: FLAG,
    allowMethods: NAMES,
    allowHeaders: NAMES,
    exposeHeaders: NAMES,
    maxAge: COUNT,
  });
  const { origin, credentials, allowMethods, allowHeaders, exposeHeaders } = options;
  if (credentials && hasWildcard(origin)) {
    throw new TypeError(
      'cors has "*" in "origin" together with credentials, which browsers refuse. List the origins that are allowed.',
    );
  }
  const middleware = uncheckedCors({
    ...options,
    origin: hasWildcard(origin) ? "*" : origin,
    // With credentials, a browser takes "*" as a name. Even without them, it never covers `Authorization`.
    ...(credentials && hasWildcard(allowMethods) && { allowMethods: requestedMethod }),
    ...(hasWildcard(allowHeaders) && { allowHeaders: [] }),
  });
  if (!credentials || !hasWildcard(exposeHeaders)) return middleware;
  return (c, next) =>
    middleware(c, async () => {
      await next();
      const names = [...c.res.headers.keys()].filter((name) => !/^(set-cookie$|access-control-)/.test(name));
      // Outer middleware may still add a header that is listed by its name.
      const listed = exposeHeaders?.filter((name) => name !== "*") ?? [];
      c.header("access-control-expose-headers", [...names, ...listed].join(","));
    });
}

const requestedMethod = (_origin: string, { req }: Context): string[] => [
  req.header("access-control-request-method") ?? "GET",
];
