import { type Context, Hono, type MiddlewareHandler } from "hono";
import { HTTPException } from "hono/http-exception";
import type { HTTPResponseError } from "hono/types";
import { findTargetHandler, isMiddleware } from "hono/utils/handler";
import type { UploadService } from "../forms/upload-service.js";
import { decodeSegment } from "../routing/pattern-syntax.js";
import type { Environment } from "../session/environment.js";
import { locationOf } from "../session/request-context.js";
import type { Secret } from "../token/secrets.js";
import { isFormBody } from "../transport/form-body.js";
import { RETRY_SOON, UnavailableError } from "../util/errors.js";
import { scheduleCleanups } from "./cleanup.js";
import type { Shutdown } from "./shutdown.js";

/** Makes an app's `http`, with the middleware that wraps all of the user's. */
export function createChain(environment: Environment, shutdown: Shutdown): Hono {
  const { basePath } = environment;
  const serving: Serving = {
    basePath,
    shutdown,
    secret: environment.secret,
    uploads: environment.uploads,
    // Without the query, which may hold a key.
    report: (error, { req }) =>
      environment.onError(error, {
        source: "server",
        location: locationOf(new URL(req.url), basePath)?.split("?", 1)[0],
      }),
  };
  const http = new Hono().basePath(basePath || "/");
  http.onError(answerError);
  http.use(async (c, next) => {
    setServing(c, serving);
    refuseBadInput(c);
    try {
      await next();
    } catch (cause) {
      // Hono handles only instances of Error.
      throw new Error("A route or middleware threw something that is no Error.", { cause });
    } finally {
      scheduleCleanups(c, (ended) => shutdown.waitFor(ended));
    }
    // Hono drops the body of a HEAD, and would leave its source running.
    if (c.req.method === "HEAD") c.res.body?.cancel().catch(() => undefined);
  });
  return http;
}

/** What routes and middleware need of the app that runs them. */
export interface Serving {
  readonly basePath: string;
  readonly shutdown: Shutdown;
  readonly secret: Secret;
  readonly uploads: UploadService;
  report(error: unknown, c: Context): void;
}

const SERVING = "rxxxt:serving";

export const setServing = (c: Context, serving: Serving): void => c.set(SERVING, serving);

/** Returns undefined on a Hono app that is not an App's `http`. */
export const servingOf = (c: Context): Serving | undefined => c.get(SERVING);

export function reportError(error: unknown, c: Context): void {
  const serving = servingOf(c);
  if (serving) serving.report(error, c);
  else console.error(error);
}

/** By shape, as Hono does: the user's copy of Hono may not be this package's. */
export const isHttpError = (error: Error): error is HTTPResponseError => "getResponse" in error;

/** Answers what a route or middleware threw. The client learns nothing of an error that nobody meant. */
export function answerError(error: Error, c: Context): Response {
  if (!isHttpError(error)) {
    reportError(error, c);
    if (!(error instanceof UnavailableError)) return c.text("Internal Server Error", 500);
    return c.text("Service Unavailable", 503, RETRY_SOON);
  }
  const response = error.getResponse();
  return c.newResponse(response.body, response);
}

/** Hono passes a broken path on, and answers a body that does not parse with 500. Both are the client's fault. */
export function refuseBadInput({ req }: Context): void {
  if (req.url.includes("%") && decodeSegment(new URL(req.url).pathname) === undefined)
    throw new HTTPException(400, { message: "The path's percent-encoding is malformed." });
  if (req.method === "GET" || req.method === "HEAD") return;
  for (const [method, what] of Object.entries(READERS) as [keyof typeof READERS, string][]) {
    const read = req[method] as (...options: unknown[]) => Promise<unknown>;
    req[method] = (async (...options: unknown[]) => {
      if (method === "formData" && !isFormBody(req.raw)) throw notAForm();
      // A body that was taken from `raw` before is the program's mistake.
      const isSpent = req.raw.bodyUsed && Object.keys(req.bodyCache).length === 0;
      try {
        return await read.apply(req, options);
      } catch (cause) {
        if (isSpent || cause instanceof HTTPException) throw cause;
        throw new HTTPException(400, { message: `The body ${what}: ${(cause as Error).message}`, cause });
      }
    }) as never;
  }
}

const notAForm = (): HTTPException =>
  new HTTPException(415, {
    message: "The body must be multipart/form-data or application/x-www-form-urlencoded.",
  });

const READERS = {
  json: "is not valid JSON",
  formData: "is not a valid form",
  parseBody: "is not a valid form",
  text: "broke off",
  arrayBuffer: "broke off",
  bytes: "broke off",
  blob: "broke off",
} as const;

/** Routes that match paths in their own way, unseen by Hono's router, leave their methods here. */
const noted = new WeakMap<Context, readonly string[]>();

export function noteMethods(c: Context, methods: readonly string[]): void {
  noted.set(c, [...(noted.get(c) ?? []), ...methods]);
}

/** A group's answer to the paths under it that nothing else has. */
export interface Fallback {
  /** The number of segments in the group's prefix. The innermost group answers. */
  readonly depth: number;
  /** Whether a page under the prefix comes first. */
  readonly allowsPages: boolean;
  answer(): Promise<void>;
}

const fallbacks = new WeakMap<Context, Fallback>();

export function noteFallback(c: Context, fallback: Fallback): void {
  if (fallback.depth > (fallbacks.get(c)?.depth ?? -1)) fallbacks.set(c, fallback);
}

/**
 * Answers OPTIONS, and turns a 404 into a 405 where the path has other methods, or else into a group's own 404.
 * It goes after the user's routes and before those of the pages, which match every path. So only `isPage` can tell whether one is there.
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
    const fallback = fallbacks.get(c);
    const allowsPages = fallback?.allowsPages ?? true;
    if (allowsPages) {
      await next();
      if (c.res.status !== 404 || c.error) return;
    }
    const method = c.req.method === "HEAD" ? "GET" : c.req.method;
    const allowed = new Set([...methods.filter((one) => hasRoute(one, c.req.path)), ...(noted.get(c) ?? [])]);
    if (allowed.has(method) && method !== "OPTIONS") return fallback?.answer();
    if (allowsPages && method !== "GET" && !allowed.has("GET") && (await isPage(c))) allowed.add("GET");
    if (allowed.size === 0) return fallback?.answer();
    if (allowed.has("GET")) allowed.add("HEAD");
    const allow = [...allowed.add("OPTIONS")].sort().join(", ");
    c.header("allow", allow);
    if (method !== "OPTIONS")
      throw new HTTPException(405, { message: `${c.req.method} is not allowed here. Use one of: ${allow}.` });
    c.header("content-type", undefined);
    c.res = c.body(null, 204);
  };
}
