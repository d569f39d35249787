import { Hono } from "hono";
import type { Environment } from "../session/environment.js";
import { locationOf } from "../session/locations.js";
import { refuseBadInput } from "./bad-input.js";
import type { Closing } from "./closing.js";
import { answerError } from "./route-errors.js";
import { type Serving, setServing } from "./serving.js";

/** An app's `http`, with what goes around all of the user's routes and middleware. */
export function createChain(environment: Environment, closing: Closing): Hono {
  const { basePath } = environment;
  const serving: Serving = {
    closing,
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
    }
    // Hono drops the body of a HEAD, and would leave its source running.
    if (c.req.method === "HEAD") c.res.body?.cancel().catch(() => undefined);
  });
  return http;
}
