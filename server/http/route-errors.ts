import type { Context } from "hono";
import type { HTTPResponseError } from "hono/types";
import { reportError } from "./serving.js";

/** By shape, as Hono does: the user's copy of Hono may not be this package's. */
export const isHttpError = (error: Error): error is HTTPResponseError => "getResponse" in error;

/** Answers what a route or middleware threw. The client learns nothing of an error that nobody meant. */
export function answerError(error: Error, c: Context): Response {
  if (!isHttpError(error)) {
    reportError(error, c);
    return c.text("Internal Server Error", 500);
  }
  const response = error.getResponse();
  return c.newResponse(response.body, response);
}
