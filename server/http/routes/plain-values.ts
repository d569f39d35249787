import type { Context } from "hono";
import type { StatusCode } from "hono/utils/http-status";
import { describe } from "../../util/errors.js";
import { type Child, isVNode, Raw } from "../../view/nodes.js";
import { renderHtml } from "../render-html.js";
import { isAsyncIterable, streamItems } from "./iterables.js";

/** Maps the prototype of a class to its converter. */
export type Converters = ReadonlyMap<unknown, (value: never, c: Context) => unknown>;

/** Applies the converter of the value's nearest class, if it has one. */
export function convert(value: unknown, converters: Converters, c: Context): unknown {
  if (typeof value !== "object") return value;
  for (let prototype: unknown = value; prototype; prototype = Object.getPrototypeOf(prototype)) {
    const converter = converters.get(prototype);
    if (converter) return converter(value as never, c);
  }
  return value;
}

/** `route` names the handler in an error. A status or a `Content-Type` that the handler has set stays. */
export function toResponse(
  c: Context,
  value: unknown,
  route: string,
  status: number | undefined,
): Response | Promise<Response> {
  if (value instanceof Response) return value;
  // Hono has no other way to read what was given to `c.status` and `c.header`.
  const given = c.newResponse(null);
  const code = (given.status === 200 ? status : given.status) as StatusCode | undefined;
  if (value === undefined || code === 204) return c.newResponse(null, code ?? 204);
  const respond = (body: string | ReadableStream, type = BYTES): Response =>
    c.newResponse(body, code, { "content-type": given.headers.get("content-type") ?? type });
  return isAsyncIterable(value) ? streamItems(c, value, route, respond) : respond(...toBody(value, route));
}

const BYTES = "application/octet-stream";

function toBody(value: unknown, route: string): [body: string | ReadableStream, type: string] {
  if (typeof value === "string") return [value, "text/plain; charset=utf-8"];
  if (isVNode(value) || value instanceof Raw) return [renderHtml(value as Child), "text/html; charset=utf-8"];
  if (value instanceof Blob) return [value.stream(), value.type || BYTES];
  if (value instanceof Uint8Array || value instanceof ArrayBuffer)
    return [new Blob([value as BlobPart]).stream(), BYTES];
  if (value instanceof ReadableStream) return [value, BYTES];
  if (isJson(value)) return [JSON.stringify(value), "application/json"];
  throw new TypeError(
    `${route} returned ${describe(value)}, which has no form as a response. Return plain data, or add a converter ` +
      "with routes.convert().",
  );
}

/** An instance of a class may hold more than its author means to send, unless it has `toJSON`. */
function isJson(value: unknown): boolean {
  if (typeof value !== "object") return typeof value === "number" || typeof value === "boolean";
  if (value === null || Array.isArray(value) || "toJSON" in value) return true;
  return [Object.prototype, null].includes(Object.getPrototypeOf(value));
}
