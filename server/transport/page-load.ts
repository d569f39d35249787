import type { ServerResponse } from "node:http";
import type { Context } from "hono";
import type { ContentfulStatusCode } from "hono/utils/http-status";
import { type Boot, DEFAULT_ERROR_NOTICE, DEFAULT_LOST_NOTICE } from "../../shared/protocol.js";
import type { Environment } from "../session/environment.js";
import { RENEWAL_AGE } from "../session/page-token.js";
import { RenderFailure } from "../session/renderer.js";
import type { AuthorizedRequest } from "../session/request-context.js";
import { type RenderedDocument, Session } from "../session/session.js";
import { RETRY_SOON, UnavailableError } from "../util/errors.js";
import { TemporaryFailure } from "../util/retry.js";
import { type Authorizer, withCookies } from "./authorizer.js";
import { stampOf } from "./cookie-stamp.js";
import { HANDLER_FIELD, withPostableForms, writeDocument, writeErrorDocument } from "./document.js";

/** Answers a first load with server-side rendered HTML, and parks the session for the page's socket. */
export async function loadPage(
  environment: Environment,
  context: Context,
  request: AuthorizedRequest,
): Promise<Response> {
  if (isForSubresource(context)) return context.notFound();
  const session = new Session(environment, request);
  try {
    return sendDocument(session, context, await whileAwaited(session, context, session.renderDocument()));
  } catch (error) {
    void session.end();
    // These include the cookies of the middleware that has failed.
    const cookies = error instanceof TemporaryFailure ? session.request.takeCookies() : [];
    return withCookies(sendErrorPage(environment, context, request, error), cookies);
  }
}

/** Node's response knows of a closed connection also where the request's signal does not. */
export const hasClientLeft = (
  request: Request,
  bindings: { outgoing?: ServerResponse } | undefined,
): boolean => bindings?.outgoing?.destroyed === true || request.signal.aborted;

/** Waits for a session's work only as long as the client waits for the answer. */
export const whileAwaited = <Result>(
  session: Session,
  context: Context,
  work: Promise<Result>,
): Promise<Result> => session.unlessAbandoned(work, () => hasClientLeft(context.req.raw, context.env));

const DEFAULT_NOTICES = { error: DEFAULT_ERROR_NOTICE, lost: DEFAULT_LOST_NOTICE };

/** Parks or ends the session. */
export function sendDocument(session: Session, context: Context, document: RenderedDocument): Response {
  const { environment } = session;
  const { basePath, limits, subprotocol, browser } = environment;
  const isPost = context.req.method === "POST";
  context.header("cache-control", CACHE_CONTROL);
  // Back shows a cached page without asking the server, unless the cookies have changed since.
  context.header("vary", "cookie", { append: true });
  for (const cookie of document.cookies) context.header("set-cookie", cookie, { append: true });
  if (document.redirect !== undefined) {
    void session.end();
    return context.redirect(document.redirect, isPost ? 303 : 302);
  }

  const { patch, title } = document;
  const pageHead = session.renderer.tree.heads?.merged;
  patch.socket ??= environment.usesSocket;
  const willConnect = patch.socket && runsRuntime(context) && !environment.rebuildsEveryEvent;
  if (!patch.socket) session.warnOfWaitingTasks();
  if (willConnect) environment.registry.park(session);
  else void session.end();

  const boot: Boot = {
    patch,
    url: basePath + session.request.location,
    basePath,
    subprotocol,
    session: willConnect ? session.id : undefined,
    stamp: stampAfter(session, context),
    browser,
    eventBytes: limits.eventBytes,
    heartbeat: limits.heartbeatSeconds,
    renewAfter: limits.tokenSeconds * RENEWAL_AGE,
  };
  const content = withPostableForms(document.html, patch, isPost);
  const notice =
    document.notice && (browser?.[`${document.notice}Notice`] ?? DEFAULT_NOTICES[document.notice]);
  // Browsers send Sec-Fetch-Site only to https and localhost.
  const needsOrigin = content.includes(HANDLER_FIELD) && !context.req.header("sec-fetch-site");
  const html = writeDocument(environment, {
    needsOrigin,
    title,
    pageHead,
    content,
    notice,
    boot,
    nonce: context.get("secureHeadersNonce"),
  });
  return context.body(html, document.status as ContentfulStatusCode, {
    "content-type": "text/html; charset=UTF-8",
  });
}

/** A response that sets cookies gets a stamp that no other tab has, so that they all ask the server. */
function stampAfter({ environment, request }: Session, context: Context): string {
  const { cookieHeader, user } = request;
  const changes = cookieHeader ? context.res.headers.getSetCookie().join() : "";
  return stampOf(environment, cookieHeader + changes, user);
}

const CACHE_CONTROL = "private, no-cache";

export function sendErrorPage(
  environment: Environment,
  context: Context,
  { location }: AuthorizedRequest,
  error: unknown,
): Response {
  const isTemporary = error instanceof TemporaryFailure;
  const isReported = isTemporary || error instanceof RenderFailure;
  if (!isReported) environment.onError(error, { source: "server", location });
  const cause = (isReported && error.cause) || error;
  const html = writeErrorDocument(environment, cause, context.get("secureHeadersNonce"));
  const headers = { "cache-control": CACHE_CONTROL };
  const mayPass = isTemporary || cause instanceof UnavailableError;
  return mayPass ? context.html(html, 503, { ...headers, ...RETRY_SOON }) : context.html(html, 500, headers);
}

/** Browsers and other apps ask for these on their own, and not all of them say what for. */
const ICON_PATH = /^\/(favicon\.ico|apple-touch-icon[\w-]*\.png)$/;

/** Whether the client wants an image, a script, a style sheet or the like, and so has no use for a page. */
function isForSubresource({ req }: Context): boolean {
  const destination = req.header("sec-fetch-dest");
  if (destination) return !/^(document|i?frame|fencedframe|embed|object|empty)$/.test(destination);
  // Browsers send that header only to https and localhost.
  const accept = req.header("accept") ?? "";
  if (accept.includes("text/html")) return false;
  if (/^(image|audio|video|font)\/|^text\/css/.test(accept) || ICON_PATH.test(req.path)) return true;
  // A script or a font is asked for with "*/*", like a page by curl, but it has a referrer.
  return req.header("referer") !== undefined && /\.(m?js|woff2?|[ot]tf|mp[34]|webm)$/.test(req.path);
}

/** A page inside an `<object>` or an `<embed>` is not expected to connect. */
function runsRuntime({ req }: Context): boolean {
  return (
    req.method === "GET" && /^(document|iframe|frame|empty)$/.test(req.header("sec-fetch-dest") ?? "document")
  );
}

/** Whether a GET of the request's URL would find a page. Any component may set 404, so only a render can tell. */
export async function isPageAt(
  environment: Environment,
  authorizer: Authorizer,
  c: Context,
): Promise<boolean> {
  const { authorized } = await authorizer.authorize(c.req.url, c.req.header(), c.env, "recheck");
  if (!authorized) return false;
  const session = new Session(environment, authorized);
  try {
    const document = await whileAwaited(session, c, session.renderDocument());
    return document.redirect !== undefined || document.status !== 404;
  } catch (error) {
    if (error instanceof RenderFailure || error instanceof TemporaryFailure) return true;
    throw error;
  } finally {
    void session.end();
  }
}
