import type { Handler } from "hono";
import { reportError, servingOf } from "../app/hono.js";
import { endsWithin } from "../util/async.js";
import { checkOptions, SECONDS } from "../util/options.js";

export interface HealthOptions {
  /** The checks by name. A check fails if it throws, returns false or takes too long. */
  checks?: Readonly<Record<string, () => unknown>>;
  /** Default: 2. */
  timeoutSeconds?: number;
}

/** A handler that answers 200 while the app should get requests, and 503 once it closes or a check fails. */
export function health(options: HealthOptions = {}): Handler {
  checkOptions("health", options, {
    checks: [
      (checks: object) =>
        typeof checks === "object" && Object.values(checks ?? [0]).every((one) => typeof one === "function"),
      "an object of functions",
    ],
    timeoutSeconds: SECONDS,
  });
  const { checks = {}, timeoutSeconds = 2 } = options;

  return async (c) => {
    c.header("cache-control", "no-store");
    if (servingOf(c)?.shutdown.hasBegun) return c.json({ status: "draining" }, 503);
    const passed = new Set<string>();
    const running = Object.entries(checks).map(async ([name, check]) => {
      try {
        if ((await check()) !== false) passed.add(name);
      } catch (error) {
        reportError(error, c);
      }
    });
    await endsWithin(timeoutSeconds, Promise.all(running));
    const failed = Object.keys(checks).filter((name) => !passed.has(name));
    return failed.length === 0 ? c.json({ status: "ok" }) : c.json({ status: "failing", failed }, 503);
  };
}
