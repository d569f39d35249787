import type { Context, MiddlewareHandler } from "hono";
import { getCookie } from "hono/cookie";
import { serialize } from "hono/utils/cookie";
import { type Serving, servingOf } from "../../app/hono.js";
import { needsSecure } from "../../component/cookies.js";
import { defaultSecret, HOW_TO_MAKE_A_SECRET, type Secret, toKeys } from "../../token/secrets.js";
import { admissionKind } from "../../transport/authorizer.js";
import { isDevelopment } from "../../util/errors.js";
import { checkOptions, FLAG, HTTP_NAME, matching, withMethods } from "../../util/options.js";
import { type AnyContext, type Dependency, namedDependency } from "../dependency.js";
import {
  type CookieSession,
  hasNewerCookie,
  pageAccess,
  type RequestSessionCache,
  requestAccess,
  toCookieSession,
} from "./cookie-session.js";
import {
  type CookieSessionBackend,
  type SessionRepository,
  SignedRepository,
  StoredRepository,
} from "./repository.js";

export interface CookieSessionOptions {
  /** Keeps the values on the server. Without one, they are signed into the cookie. */
  backend?: CookieSessionBackend;
  /** Signs the cookie where there is no `backend`. Default: the app's secret. */
  secret?: Secret;
  /** The session expires this many seconds after its last write or renewal. Default: 14 days. */
  maxAge?: number;
  /** Whether a request renews the session once half of `maxAge` has passed. Default: true. */
  rolling?: boolean;
  /** The cookie's name. Default: "rxxxt_session". */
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

type Cache = RequestSessionCache & { readonly repository: SessionRepository };

/** Middleware that keeps a session for each browser. Handlers and components get the session with `of`. */
export function cookieSessions<Data extends object = Record<string, unknown>>(
  options: CookieSessionOptions = {},
): Dependency<CookieSession<Data>> {
  check(options);
  const { maxAge = 14 * DAY, rolling = true, name = "rxxxt_session" } = options;
  const { path = "/", domain, sameSite = "lax" } = options;
  const secure = options.secure ?? (needsSecure(name, sameSite) || !isDevelopment());
  const attributes = { httpOnly: true, path, domain, sameSite, secure };
  const toSetCookie = (value: string | undefined): string =>
    serialize(name, value ?? "", { ...attributes, maxAge: value === undefined ? 0 : maxAge });
  // A name whose prefix does not fit the attributes throws here.
  toSetCookie(undefined);
  const repositoryFor = repositories(options, name, maxAge);

  const caches = namedDependency<Cache>("cookieSessions", async (c) => {
    const received = getCookie(c, name);
    const repository = repositoryFor(servingOf(c));
    return {
      repository,
      received,
      record: await repository.open(received ?? ""),
      lastWrite: Promise.resolve(),
      isWritten: false,
    };
  });

  function mayRenew(c: Context, writtenAt: number): boolean {
    if (!rolling || Date.now() - writtenAt < (maxAge * 1000) / 2) return false;
    // An open page may still have the cookie of a session that another tab has ended.
    if (!caches.of(c).repository.canRevoke && (admissionKind(c) ?? "request") !== "request") return false;
    return !/\b(public|s-maxage)\b/i.test(c.res.headers.get("cache-control") ?? "");
  }

  const middleware: MiddlewareHandler = async (c, next) => {
    if (caches.find(c)) return next();
    await caches(c, next);
    const cache = caches.of(c);
    await cache.lastWrite;
    if (hasNewerCookie(c, name, cache)) return;
    const { record, isWritten, repository } = cache;
    const renewed =
      !isWritten && record && mayRenew(c, record.writtenAt) && (await repository.change(record.cookie, {}));
    if (!isWritten && !renewed) return;
    c.header("set-cookie", toSetCookie((renewed || record)?.cookie), { append: true });
    // A shared cache would give the cookie to others.
    if (!/\b(private|no-store)\b/i.test(c.res.headers.get("cache-control") ?? ""))
      c.header("cache-control", "private, no-cache");
  };

  function of(context: AnyContext): CookieSession<Data> {
    const cache = (): Cache => caches.of(context);
    // This throws early if the middleware has not run.
    const { repository } = cache();
    const access =
      "setCookie" in context
        ? pageAccess(context, name, cache, { ...attributes, maxAge })
        : requestAccess(context, name, cache);
    return toCookieSession(repository, access);
  }
  return Object.assign(middleware, {
    of,
    find: (context: AnyContext) => caches.find(context) && of(context),
  });
}

/** Without a secret or a back end of its own, the middleware signs with the secrets of the app that runs it. */
function repositories(
  { backend, secret }: CookieSessionOptions,
  name: string,
  maxAge: number,
): (app: Serving | undefined) => SessionRepository {
  if (backend || secret !== undefined) {
    const own = backend
      ? new StoredRepository(backend, name, maxAge)
      : new SignedRepository(secret as Secret, name, maxAge);
    return () => own;
  }
  // JWT_SECRET always verifies, because it signs outside an App, and signed every cookie of earlier releases.
  const fallback = toKeys(environmentSecret());
  const outsideApp = new SignedRepository(fallback, name, maxAge);
  const byApp = new WeakMap<Serving, SessionRepository>();
  return (app) => {
    if (!app) return outsideApp;
    const repository =
      byApp.get(app) ?? new SignedRepository([...toKeys(app.secret), ...fallback], name, maxAge);
    byApp.set(app, repository);
    return repository;
  };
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
