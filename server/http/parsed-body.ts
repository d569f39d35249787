import type { IncomingMessage } from "node:http";

type HostRequest = IncomingMessage & { body?: unknown; rawBody?: unknown };

/** A parser of the host, such as `express.json()`, may have used the body up. Hono's adapter then takes `rawBody`. */
export function restoreParsedBody(request: HostRequest): void {
  if (!request.readableEnded || request.body === undefined || Buffer.isBuffer(request.rawBody)) return;
  request.rawBody = Buffer.from(toSource(request));
}

function toSource({ body, headers }: HostRequest): string | Buffer {
  const type = headers["content-type"] ?? "";
  if (Buffer.isBuffer(body) || (typeof body === "string" && !/json/i.test(type))) return body;
  if (!/x-www-form-urlencoded/i.test(type)) return JSON.stringify(body);
  return String(new URLSearchParams(Object.entries(body as object).flatMap(toPairs)));
}

function toPairs([name, value]: [string, unknown]): string[][] {
  if (typeof value !== "object" || value === null) return [[name, String(value)]];
  return Object.entries(value).flatMap(([key, inner]) =>
    toPairs([Array.isArray(value) && typeof inner !== "object" ? name : `${name}[${key}]`, inner]),
  );
}
