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

/** Wraps Hono's `cors`, and rejects options that no browser would honour. */
export function cors(options: CorsOptions): MiddlewareHandler {
  checkOptions("cors", options, {
    origin: required([
      (origin: unknown) => origin === "*" || typeof origin === "function" || [origin].flat().every(isOrigin),
      '"*", a function, or origins such as "https://example.com", with no path or closing slash',
    ]),
    credentials: FLAG,
    allowMethods: NAMES,
    allowHeaders: NAMES,
    exposeHeaders: NAMES,
    maxAge: COUNT,
  });
  const { origin, credentials, allowMethods, allowHeaders, exposeHeaders } = options;
  const [wild] = Object.entries({ origin, allowMethods, allowHeaders, exposeHeaders }).filter(([, value]) =>
    [value].flat().includes("*"),
  );
  if (credentials && wild) {
    throw new TypeError(
      `cors has "*" in "${wild[0]}" together with credentials, which browsers refuse. List what is allowed.`,
    );
  }
  return uncheckedCors(options as Parameters<typeof uncheckedCors>[0]);
}
