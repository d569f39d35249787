/** Rebuilds a page from its token, and decides whether a page that cannot be rebuilt waits or reloads. */
import type { Resume } from "../../shared/protocol.js";
import { RebuiltRecords } from "../forms/record-ids.js";
import { COMPONENT_PREFIX } from "../state/page-state.js";
import type { EncodedState } from "../token/resolver.js";
import { isBug, TemporaryFailure } from "../util/retry.js";
import type { Environment } from "./environment.js";
import { CannotResume, openToken } from "./page-token.js";
import { runWork } from "./plugins.js";
import { RenderFailure } from "./renderer.js";
import type { AuthorizedRequest } from "./request-context.js";
import { Session } from "./session.js";

/** What a transport says about the page that it resumes. */
export interface ResumeOptions {
  /** Whether the page has a WebSocket. */
  isLive: boolean;
  /** Whether the page has stopped waiting for the answer. */
  isAbandoned(): boolean;
}

/**
 * Returns a session whose first flush sends whatever differs from what the browser shows. It throws `CannotResume`
 * if the page must reload, and `TemporaryFailure` if it should try again.
 */
export async function resumeSession(
  environment: Environment,
  request: AuthorizedRequest,
  resume: Resume,
  options: ResumeOptions,
  records: RebuiltRecords = new RebuiltRecords(),
): Promise<Session> {
  const { token, runtime, digest, waited = 0 } = resume;
  const { isLive, isAbandoned } = options;
  const { location } = request;
  const state = await openToken(environment, token, request.user);
  if (runtime !== environment.runtimeHash)
    throw new CannotResume("The server has another runtime.", { keep: "state" });
  let session: Session;
  try {
    session = new Session(environment, request, { token, state });
  } catch (cause) {
    if (cause instanceof CannotResume) throw cause;
    environment.onError(cause, { source: "state", location });
    throw new CannotResume("The token's state does not fit.", { cause, keep: "text" });
  }
  const mayPass = (error: unknown): boolean => waited < environment.limits.retrySeconds && !isBug(error);
  try {
    if (isLive) session.renderer.tree.goLive();
    const { renderer } = session;
    renderer.rebuiltRecords = records;
    const rendering = runWork({ kind: "resume", renderer }, () => renderer.renderFirst(false));
    await session.unlessAbandoned(rendering, isAbandoned);
  } catch (cause) {
    void session.end();
    if (cause instanceof TemporaryFailure) throw cause;
    const isFromRender = cause instanceof RenderFailure;
    if (!isFromRender) environment.onError(cause, { source: "server", location });
    for (const plugin of environment.plugins) await plugin.onRestoreFailure?.();
    // A reload helps only if the token's state is the cause, which a render without that state shows.
    if (isFromRender && (mayPass(cause.cause) || !(await rendersAfresh(environment, request, isAbandoned))))
      throw new TemporaryFailure("The page could not be rebuilt now.", { cause });
    throw new CannotResume("The page could not be rebuilt from its token.", { cause, keep: "text" });
  }
  session.renderer.rebuiltRecords = undefined;
  const mismatches = records.mismatches();
  if (mismatches.size > 0 && !records.earlier && !session.request.redirect) {
    void session.end();
    return resumeSession(environment, request, resume, options, new RebuiltRecords(mismatches));
  }
  const caught = session.renderer.rebuildError;
  if (caught && hasLostState(session, state)) {
    if (mayPass(caught.error)) {
      void session.end();
      throw new TemporaryFailure("An error boundary would discard the page's state.", {
        cause: caught.error,
      });
    }
    session.renderer.tree.hasNewFallback = true;
  }
  session.continueFrom(digest);
  return session;
}

function hasLostState({ renderer }: Session, restored: EncodedState): boolean {
  return Object.keys(restored).some((key) => key[0] === COMPONENT_PREFIX && !renderer.state.peek(key));
}

async function rendersAfresh(
  environment: Environment,
  request: AuthorizedRequest,
  isAbandoned: () => boolean,
): Promise<boolean> {
  const session = new Session(environment, request);
  try {
    await session.unlessAbandoned(session.renderer.renderFirst(true), isAbandoned);
    return true;
  } catch {
    // The render has reported its error.
    return false;
  } finally {
    void session.end();
  }
}
