import type { Context } from "hono";
import { HTTPException } from "hono/http-exception";
import { decodeSegment } from "../routing/pattern-syntax.js";
import { isFormBody } from "./form-body.js";

/** Hono passes a broken path on, and answers a body that does not parse with 500. Both are the client's fault. */
export function refuseBadInput({ req }: Context): void {
  if (req.url.includes("%") && decodeSegment(new URL(req.url).pathname) === undefined)
    throw new HTTPException(400, { message: "The path's percent-encoding is malformed." });
  if (req.method === "GET" || req.method === "HEAD") return;
  for (const [method, what] of Object.entries(READERS) as [keyof typeof READERS, string][]) {
    const read = req[method] as (...options: unknown[]) => Promise<unknown>;
    req[method] = (async (...options: unknown[]) => {
      if (method === "formData" && !isFormBody(req.raw)) throw notAForm();
      // A body that was taken from `raw` before is the program's mistake.
      const isSpent = req.raw.bodyUsed && Object.keys(req.bodyCache).length === 0;
      try {
        return await read.apply(req, options);
      } catch (cause) {
        if (isSpent || cause instanceof HTTPException) throw cause;
        throw new HTTPException(400, { message: `The body ${what}: ${(cause as Error).message}`, cause });
      }
    }) as never;
  }
}

const notAForm = (): HTTPException =>
  new HTTPException(415, {
    message: "The body must be multipart/form-data or application/x-www-form-urlencoded.",
  });

const READERS = {
  json: "is not valid JSON",
  formData: "is not a valid form",
  parseBody: "is not a valid form",
  text: "broke off",
  arrayBuffer: "broke off",
  bytes: "broke off",
  blob: "broke off",
} as const;
