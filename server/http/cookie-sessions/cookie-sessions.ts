import type { Context, MiddlewareHandler } from "hono";
import { getCookie } from "hono/cookie";
import { serialize } from "hono/utils/cookie";
import { needsSecure } from "../../component/cookies.js";
import { defaultSecret, HOW_TO_MAKE_A_SECRET, type Secret } from "../../token/secrets.js";
import { admissionKind } from "../../transport/authorizer.js";
import { isDevelopment } from "../../util/errors.js";
import { checkOptions, FLAG, HTTP_NAME, matching, withMethods } from "../../util/options.js";
import { type AnyContext, type Dependency, namedDependency } from "../dependency.js";
import { hasNewerCookie, pageAccess, type RequestHolder, requestAccess } from "./cookie-access.js";
import { type CookieSession, toCookieSession } from "./cookie-session.js";
import type { Keeper } from "./keeper.js";
import { SignedKeeper } from "./signed-keeper.js";
import { type CookieSessionBackend, StoredKeeper } from "./stored-keeper.js";

export interface CookieSessionOptions {
  /** Keeps the values on the server. Without one, they are signed into the cookie. */
  backend?: CookieSessionBackend;
  /** Signs the cookie where there is no `backend`. Default: the environment's JWT_SECRET. */
  secret?: Secret;
  /** Seconds from its last write or renewal until it expires. Default: 14 days. */
  maxAge?: number;
  /** Whether a request renews it, once half of `maxAge` is over. Default: true. */
  rolling?: boolean;
  /** Of the cookie. Default: "rxxxt_session". */
  name?: string;
  /** Default: "/". */
  path?: string;
  domain?: string;
  /** Default: "lax". */
  sameSite?: "strict" | "lax" | "none";
  /** Default: true in production. */
  secure?: boolean;
}

const DAY = 86_400;

/** Middleware that remembers values for each browser. Handlers and components read and write them with `of`. */
export function cookieSessions<Data extends object = Record<string, unknown>>(
  options: CookieSessionOptions = {},
): Dependency<CookieSession<Data>> {
  check(options);
  const { backend, maxAge = 14 * DAY, rolling = true, name = "rxxxt_session" } = options;
  const { path = "/", domain, sameSite = "lax" } = options;
  const secure = options.secure ?? (needsSecure(name, sameSite) || !isDevelopment());
  const attributes = { httpOnly: true, path, domain, sameSite, secure };
  const toSetCookie = (value: string | undefined): string =>
    serialize(name, value ?? "", { ...attributes, maxAge: value === undefined ? 0 : maxAge });
  // A name whose prefix does not fit the attributes throws here.
  toSetCookie(undefined);
  const keeper: Keeper = backend
    ? new StoredKeeper(backend, name, maxAge)
    : new SignedKeeper(options.secret ?? environmentSecret(), name, maxAge);

  const holders = namedDependency<RequestHolder>("cookieSessions", async (c) => {
    const received = getCookie(c, name);
    return {
      received,
      kept: await keeper.open(received ?? ""),
      lastWrite: Promise.resolve(),
      isWritten: false,
    };
  });

  function mayRenew(c: Context, writtenAt: number): boolean {
    if (!rolling || Date.now() - writtenAt < (maxAge * 1000) / 2) return false;
    // An open page may still have the cookie of a session that another tab has ended.
    if (!keeper.canRevoke && (admissionKind(c) ?? "request") !== "request") return false;
    return !/\b(public|s-maxage)\b/i.test(c.res.headers.get("cache-control") ?? "");
  }

  const middleware: MiddlewareHandler = async (c, next) => {
    if (holders.find(c)) return next();
    await holders(c, next);
    const holder = holders.of(c);
    await holder.lastWrite;
    if (hasNewerCookie(c, name, holder)) return;
    const { kept, isWritten } = holder;
    const renewed =
      !isWritten && kept && mayRenew(c, kept.writtenAt) && (await keeper.change(kept.cookie, {}));
    if (!isWritten && !renewed) return;
    c.header("set-cookie", toSetCookie((renewed || kept)?.cookie), { append: true });
    // A shared cache would give the cookie to others.
    if (!/\b(private|no-store)\b/i.test(c.res.headers.get("cache-control") ?? ""))
      c.header("cache-control", "private, no-cache");
  };

  function of(context: AnyContext): CookieSession<Data> {
    const holder = (): RequestHolder => holders.of(context);
    // Throws now where the middleware has not run.
    holder();
    const access =
      "setCookie" in context
        ? pageAccess(context, name, holder, { ...attributes, maxAge })
        : requestAccess(context, name, holder);
    return toCookieSession(keeper, access);
  }
  return Object.assign(middleware, {
    of,
    find: (context: AnyContext) => holders.find(context) && of(context),
  });
}

function check(options: CookieSessionOptions): void {
  checkOptions("cookieSessions", options, {
    backend: withMethods("read", "create", "update", "delete"),
    secret: [(secret) => secret !== null, "a string, a Uint8Array, or a list of them"],
    maxAge: [
      (seconds: number) => Number.isInteger(seconds) && seconds > 0 && seconds <= 400 * DAY,
      "a whole number of seconds, above 0 and at most 400 days",
    ],
    rolling: FLAG,
    name: HTTP_NAME,
    path: matching(/^\/[!-:<-~]*$/, 'a path such as "/shop"'),
    domain: matching(/^[\w.-]+$/, 'a domain such as "example.com"'),
    sameSite: matching(/^(strict|lax|none)$/, '"strict", "lax" or "none"'),
    secure: FLAG,
  });
  if (options.sameSite === "none" && options.secure === false)
    throw new TypeError('cookieSessions has sameSite: "none", which browsers take only with secure: true.');
}

function environmentSecret(): Secret {
  if (process.env.JWT_SECRET || isDevelopment()) return defaultSecret(isDevelopment());
  throw new Error(
    'cookieSessions needs a secret in production. Set JWT_SECRET, or pass it "secret" or "backend". ' +
      `Make a secret with: ${HOW_TO_MAKE_A_SECRET}`,
  );
}
