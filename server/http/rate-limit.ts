import { createHash } from "node:crypto";
import type { Context, MiddlewareHandler } from "hono";
import { HTTPException } from "hono/http-exception";
import { admissionKind, clientContext } from "../transport/authorizer.js";
import {
  checkOptions,
  FUNCTION,
  POSITIVE_COUNT,
  required,
  SECONDS,
  TEXT,
  withMethods,
} from "../util/options.js";
import { addressOf } from "./client-info.js";
import { ExpiringMap } from "./expiring-map.js";

export interface RateWindow {
  /** The count includes this hit. */
  hits: number;
  millisecondsLeft: number;
}

/** Counts hits in fixed windows. */
export interface RateLimitBackend {
  /** Counts a hit atomically. A key's first hit opens a window of `seconds`, and later hits do not extend it. */
  hit(key: string, seconds: number): Promise<RateWindow>;
}

/** Counts in this process's memory. Past `maxClients` (100,000), it evicts the oldest windows. */
export function memoryRateLimits(options: { maxClients?: number } = {}): RateLimitBackend {
  checkOptions("memoryRateLimits", options, { maxClients: POSITIVE_COUNT });
  const windows = new ExpiringMap<{ hits: number; endsAt: number }>(options.maxClients ?? 100_000);
  return {
    async hit(key: string, seconds: number): Promise<RateWindow> {
      const now = Date.now();
      const window = windows.get(key) ?? { hits: 0, endsAt: now + seconds * 1000 };
      if (window.hits++ === 0) windows.set(key, window, seconds);
      return { hits: window.hits, millisecondsLeft: window.endsAt - now };
    },
  };
}

export interface RateLimitOptions {
  /** How many requests a client may make in a window. */
  limit: number;
  /** The length of a window, from its first request. */
  seconds: number;
  /** Identifies the client. If it is absent or returns undefined, the key is the client's IP address. */
  key?: (c: Context) => string | number | undefined | Promise<string | number | undefined>;
  /** Default: this process's memory. */
  backend?: RateLimitBackend;
  /** A `backend` requires a name. Limits with the same name share their counts. */
  name?: string;
}

export interface RateLimit extends MiddlewareHandler {
  /** Counts a hit outside a request, such as a login attempt in an event. Returns the seconds to wait, or 0. */
  take(key: string | number): Promise<number>;
}

/** Answers 429 to a client that is past its limit. */
export function rateLimit(options: RateLimitOptions): RateLimit {
  checkOptions("rateLimit", options, {
    limit: required(POSITIVE_COUNT),
    seconds: required(SECONDS),
    key: FUNCTION,
    backend: withMethods("hit"),
    name: TEXT,
  });
  if (options.backend && !options.name)
    throw new TypeError(
      'rateLimit needs a "name" with a "backend", to keep its counts apart from others there.',
    );
  const { limit, seconds, key, backend = memoryRateLimits(), name = "" } = options;

  async function take(client: string | number): Promise<number> {
    // The key is hashed, since it may be long or secret.
    const digest = createHash("sha256").update(String(client)).digest("base64url");
    const { hits, millisecondsLeft } = await backend.hit(`${name}:${digest}`, seconds);
    return hits <= limit ? 0 : Math.max(1, Math.ceil(millisecondsLeft / 1000));
  }

  /** A form post passes the middleware as a POST and again as a GET, and counts once. */
  const counted = new WeakSet<Context>();

  const middleware: MiddlewareHandler = async (c, next) => {
    // The client did not ask for a reauthorization, and rejecting one would reload its page.
    if (admissionKind(c) === "recheck" || counted.has(clientContext(c))) return next();
    if (c.req.method === "POST") counted.add(c);
    const wait = await take((await key?.(c)) ?? `address ${networkOf(addressOf(c) ?? "unknown")}`);
    if (wait === 0) return next();
    c.header("retry-after", String(wait));
    throw new HTTPException(429, {
      message: `Too many requests: the limit is ${limit} in ${seconds} s. Try again in ${wait} s.`,
    });
  };
  return Object.assign(middleware, { take });
}

/** One IPv6 client has a whole /64 to choose from. */
function networkOf(address: string): string {
  if (!address.includes(":")) return address;
  const [head, tail = []] = address.split("::").map((part) => part.split(":").filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill("0"), ...tail];
  return groups
    .slice(0, 4)
    .map((group) => Number.parseInt(group, 16))
    .join(":");
}
