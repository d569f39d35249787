import { METHODS } from "node:http";
import type { Handler } from "hono";
import { Counter, exponentialBuckets, Gauge, Histogram, Registry } from "prom-client";
import type { App } from "../app/app.js";
import { admissionKind } from "../transport/authorizer.js";
import { describe } from "../util/errors.js";
import { checkOptions, matching, withMethods } from "../util/options.js";
import { routeOf } from "./route-label.js";

export interface MetricsOptions {
  /** A prom-client registry, to serve your own metrics beside these. Default: a new one. */
  registry?: Registry;
  /** The prefix of every metric's name. Default: "rxxxt_". */
  prefix?: string;
}

const SECONDS_BUCKETS = [0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10];

/**
 * Measures the app from now on, and returns the handler that serves the figures to Prometheus. Call it before
 * adding middleware and routes: it counts the requests that reach those.
 */
export function metrics(app: App, options: MetricsOptions = {}): Handler {
  if (!app?.environment) throw new TypeError(`metrics takes an App, and got ${describe(app)}.`);
  checkOptions("metrics", options, {
    registry: withMethods("registerMetric", "metrics"),
    prefix: matching(/^[a-z_]\w*$/i, 'letters, digits and "_", as in "shop_"'),
  });
  const { environment } = app;
  if (environment.plugins.some((plugin) => plugin.onPatch)) throw new Error("This app has metrics already.");
  const { registry = new Registry(), prefix = "rxxxt_" } = options;
  const named = (name: string, help: string): { name: string; help: string; registers: Registry[] } => ({
    name: prefix + name,
    help,
    registers: [registry],
  });

  const requests = new Histogram({
    ...named("http_request_duration_seconds", "Time until a response begins."),
    labelNames: ["method", "route", "status"],
    buckets: SECONDS_BUCKETS,
  });
  const admissions = new Counter({
    ...named("admissions_total", "Sockets, HTTP events and live navigations that asked the middleware."),
    labelNames: ["kind", "status"],
  });
  new Gauge({
    ...named("open_pages", "Pages that have a socket to this process."),
    collect(): void {
      this.set(environment.registry.openPages);
    },
  });
  const events = new Histogram({
    ...named("event_duration_seconds", "Time that event handlers take."),
    buckets: SECONDS_BUCKETS,
  });
  const patches = new Histogram({
    ...named("patch_bytes", "Sizes of the patches sent."),
    buckets: exponentialBuckets(64, 4, 8),
  });
  const errors = new Counter({
    ...named("errors_total", "Errors reported to onError."),
    labelNames: ["source"],
  });

  app.addPlugin({
    onHandlerEnd: (seconds) => events.observe(seconds),
    onPatch: (bytes) => patches.observe(bytes),
    onError: (_, { source }) => errors.inc({ source }),
  });
  app.http.use(async (c, next) => {
    const end = requests.startTimer();
    await next();
    const { status } = c.res;
    const kind = admissionKind(c);
    // No label takes a client's text, which could cause unbounded cardinality.
    const method = METHODS.includes(c.req.method) ? c.req.method : "OTHER";
    if (kind) admissions.inc({ kind, status });
    else end({ method, route: routeOf(c), status });
  });
  return async (c) =>
    c.body(await registry.metrics(), 200, {
      "content-type": registry.contentType,
      "cache-control": "no-store",
    });
}
