import type { MiddlewareHandler } from "hono";
import { reportError } from "../app/hono.js";
import { type AdmissionKind, admissionKind } from "../transport/authorizer.js";
import { checkOptions, FUNCTION } from "../util/options.js";
import { addressOf } from "./client-info.js";
import { routeOf } from "./route-label.js";

export interface RequestLogEntry {
  /** The time in ISO 8601 format. */
  time: string;
  method: string;
  /** The path is still percent-encoded, and has no query. */
  path: string;
  /** The pattern of the matched route. Log it in place of the path if paths hold secrets. */
  route: string;
  status: number;
  /** The time until the response begins. */
  milliseconds: number;
  address: string | undefined;
  /** The id from Hono's `requestId` middleware. */
  requestId: string | undefined;
  /** This is set if the GET authorizes a WebSocket, an HTTP event or a live navigation. 204 means authorized. */
  admission: AdmissionKind | undefined;
}

export interface RequestLogOptions {
  /** Default: a line of JSON on the standard output. */
  write?: (entry: RequestLogEntry) => unknown;
}

/** Logs each request, without its query, its headers or its body. Hono's own `logger` prints the query. */
export function requestLog(options: RequestLogOptions = {}): MiddlewareHandler {
  checkOptions("requestLog", options, { write: FUNCTION });
  const { write = (entry) => console.log(JSON.stringify(entry)) } = options;

  return async (c, next) => {
    const time = new Date().toISOString();
    const start = performance.now();
    await next();
    const admission = admissionKind(c);
    if (admission === "recheck" && c.res.status === 204) return;
    const entry: RequestLogEntry = {
      time,
      method: c.req.method,
      path: new URL(c.req.url).pathname,
      route: routeOf(c),
      status: c.res.status,
      milliseconds: Math.round((performance.now() - start) * 10) / 10,
      address: addressOf(c),
      requestId: c.get("requestId"),
      admission,
    };
    // A log that is slow or broken must not hold up or change the answer.
    (async () => write(entry))().catch((error) => reportError(error, c));
  };
}
