import type { Context } from "hono";
import type { ContentfulStatusCode } from "hono/utils/http-status";
import type { Boot } from "../../shared/protocol.js";
import type { AuthorizedRequest, Environment } from "../session/environment.js";
import { RENEWAL_AGE } from "../session/page-token.js";
import { tooling } from "../session/plugins.js";
import { RenderFailure } from "../session/renderer.js";
import { type FirstLoad, startSession } from "../session/start.js";
import type { PageBuilder } from "../view/page-builder.js";
import type { Authorizer } from "./authorizer.js";
import { withPostableForms, writeDocument, writeErrorDocument } from "./document.js";
import { warnOfWaitingTasks } from "./post.js";

export interface FirstLoadSettings {
  environment: Environment;
  page: PageBuilder;
  usesSocket: boolean;
  subprotocol: string;
  browser: Boot["browser"];
}

export async function answerFirstLoad(
  settings: FirstLoadSettings,
  context: Context,
  admission: AuthorizedRequest,
  start: () => Promise<FirstLoad> = () => startSession(settings.environment, admission),
): Promise<Response> {
  context.header("cache-control", "private, no-cache");
  try {
    return await renderFirstLoad(settings, context, admission, await start());
  } catch (error) {
    const { environment } = settings;
    const isReported = error instanceof RenderFailure;
    if (!isReported) environment.onError(error, { source: "server", location: admission.location });
    const head = tooling.firstInHead?.(environment.basePath, context.get("secureHeadersNonce"), true);
    const cause = isReported ? error.cause : error;
    return context.html(writeErrorDocument(cause, environment.isDevelopment, head), 500);
  }
}

async function renderFirstLoad(
  { environment, page, usesSocket, subprotocol, browser }: FirstLoadSettings,
  context: Context,
  admission: AuthorizedRequest,
  load: FirstLoad,
): Promise<Response> {
  const isPost = context.req.method === "POST";
  for (const cookie of load.cookies) context.header("set-cookie", cookie, { append: true });
  if (load.redirect !== undefined) return context.redirect(load.redirect, isPost ? 303 : 302);

  const { session, patch } = load;
  const { basePath, limits } = environment;
  patch.socket ??= usesSocket;
  const willConnect = patch.socket && isForDocument(context) && !environment.rebuildsEveryEvent;
  if (!patch.socket) warnOfWaitingTasks(session);
  if (willConnect) environment.registry.park(session);
  else void session.end();

  const boot: Boot = {
    patch,
    url: basePath + admission.location,
    basePath,
    subprotocol,
    session: willConnect ? session.id : undefined,
    browser,
    eventBytes: limits.eventBytes,
    heartbeat: limits.heartbeatSeconds,
    renewAfter: limits.tokenSeconds * RENEWAL_AGE,
  };
  const nonce: string | undefined = context.get("secureHeadersNonce");
  const html = writeDocument(page, {
    title: load.title,
    content: withPostableForms(load.content, patch.token as string, isPost),
    boot,
    nonce,
  });
  return context.body(html, load.status as ContentfulStatusCode, {
    "content-type": "text/html; charset=UTF-8",
  });
}

/** A browser that looks for an icon gets the page too, but runs no runtime. */
function isForDocument({ req }: Context): boolean {
  return (
    req.method === "GET" && /^(document|iframe|frame|empty)$/.test(req.header("sec-fetch-dest") ?? "document")
  );
}

/** Whether a GET of the request's URL would find a page. Any component may say 404, so only a render tells. */
export async function isPageAt(
  environment: Environment,
  authorizer: Authorizer,
  c: Context,
): Promise<boolean> {
  const { admission } = await authorizer.ask(c.req.url, c.req.header(), c.env, "recheck");
  if (!admission) return false;
  try {
    const load = await startSession(environment, admission);
    if (load.redirect !== undefined) return true;
    void load.session.end();
    return load.status !== 404;
  } catch (error) {
    if (error instanceof RenderFailure) return true;
    throw error;
  }
}
