import type { Patch, Resume } from "../../shared/protocol.js";
import type { AuthorizedRequest, Environment } from "./environment.js";
import { CannotResume, openToken } from "./page-token.js";
import { type Content, RenderFailure } from "./renderer.js";
import { Session } from "./session.js";

export type FirstLoad = { cookies: string[] } & (
  | { redirect: string }
  | { redirect?: undefined; session: Session; content: Content; title: string; status: number; patch: Patch }
);

/** Renders a page for its first load. The caller parks or ends the session. */
export async function startSession(
  environment: Environment,
  admission: AuthorizedRequest,
): Promise<FirstLoad> {
  const session = new Session(environment, admission);
  const { page } = session;
  const { request } = page;
  try {
    await page.renderFirst(true);
    const cookies = request.jar.unsent.splice(0);
    if (page.departure) {
      void session.end();
      return { cookies, redirect: page.departure[0] };
    }
    const patch: Patch = { n: 0, ...page.takePatch(false) };
    const content = page.content();
    session.scheduler.isWanted = false;
    session.digest = content.digest;
    Object.assign(patch, { digest: content.digest, checksum: content.checksum });
    if (page.tree.tasks.hasLoads) patch.loading = true;
    patch.token = await session.tokens.update(page.state, request.user);
    return { cookies, session, content, title: page.title, status: request.status, patch };
  } catch (error) {
    void session.end();
    throw error;
  }
}

/** Rebuilds a page from its token. Its first flush sends whatever differs from what the page shows. */
export async function resumeSession(
  environment: Environment,
  admission: AuthorizedRequest,
  resume: Resume,
  isLive: boolean,
): Promise<Session> {
  if (resume.runtime !== environment.runtimeHash) throw new CannotResume("The server has another runtime.");
  const state = await openToken(environment, resume.token, admission.user);
  let session: Session;
  try {
    session = new Session(environment, admission, { ...resume, state });
  } catch (cause) {
    if (cause instanceof CannotResume) throw cause;
    environment.onError(cause, { source: "state", location: admission.location });
    throw new CannotResume("The token's state does not fit.", { cause });
  }
  const { page } = session;
  try {
    if (isLive) page.tree.goLive();
    await page.renderFirst(false);
  } catch (error) {
    void session.end();
    if (!(error instanceof RenderFailure))
      environment.onError(error, { source: "server", location: admission.location });
    await environment.tooling?.beforeGivingUp();
    throw new CannotResume("The page could not be rebuilt from its token.", { cause: error });
  }
  if (resume.digest !== undefined && !page.departure && page.content().digest === resume.digest) {
    session.digest = resume.digest;
    page.tree.listeners.hasChanged = false;
  } else session.resync();
  session.scheduler.request();
  return session;
}
