import type { Context } from "hono";
import type { Environment } from "../session/environment.js";
import { RenderFailure } from "../session/page.js";
import { startSession } from "../session/start.js";
import type { Gate } from "./gate.js";

/** Whether a GET of the request's URL would find a page. Any component may say 404, so only a render tells. */
export async function isPageAt(environment: Environment, gate: Gate, c: Context): Promise<boolean> {
  const { admission } = await gate.ask(c.req.url, c.req.header(), c.env, "recheck");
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
