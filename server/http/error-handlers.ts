import type { Context, Hono } from "hono";
import { HTTPException } from "hono/http-exception";
import { basePath } from "hono/route";
import type { StatusCode } from "hono/utils/http-status";
import { answerError, isHttpError, noteFallback, reportError, servingOf } from "../app/hono.js";
import { describe, toError } from "../util/errors.js";
import { depthOf } from "./paths.js";

type ErrorResponder<Thrown> = (error: Thrown, c: Context) => Response | Promise<Response>;
type ErrorClass<Thrown extends Error> = abstract new (...args: never[]) => Thrown;

/** Maps the errors of routes and middleware to responses. Components use error boundaries instead. */
export class ErrorHandlers {
  readonly #byPrototype = new Map<unknown, ErrorResponder<never>>();
  readonly #byStatus = new Map<number, ErrorResponder<Error>>();

  /**
   * Handles that class and its subclasses. The nearest class wins, and a handled error is not reported.
   * A handler for `Error` itself gets no HTTP errors.
   */
  type<Thrown extends Error>(type: ErrorClass<Thrown>, handler: ErrorResponder<Thrown>): this {
    if (
      typeof type !== "function" ||
      !(type.prototype instanceof Error || type.prototype === Error.prototype)
    )
      throw new TypeError(`type() takes a class that extends Error, and got ${describe(type)}.`);
    return this.#add(this.#byPrototype, type.prototype, handler, type.name);
  }

  /** Handles HTTP errors with that status, before any handler by class. 500 also gets all unhandled errors. */
  status(status: number, handler: ErrorResponder<Error>): this {
    if (!Number.isInteger(status) || status < 400 || status > 599)
      throw new RangeError(`status() takes a number from 400 to 599, and got ${String(status)}.`);
    return this.#add(this.#byStatus, status, handler, `the status ${status}`);
  }

  /** Replaces that Hono app's `onError` and `notFound`. In a group, the 404 handler gets the unknown paths under it. */
  addTo(http: Pick<Hono, "onError" | "notFound"> & Partial<Pick<Hono, "use">>): this {
    const notFound = (c: Context): Promise<Response> =>
      this.#answer(new HTTPException(404, { message: "Not found" }), c);
    http.onError((error, c) => this.#answer(error, c));
    http.notFound(notFound);
    // Hono's `route()` leaves out the `notFound` of a group.
    http.use?.((c, next) => {
      const depth = depthOf(basePath(c));
      if (this.#byStatus.has(404) && depth > depthOf(servingOf(c)?.basePath ?? "")) {
        const answer = async (): Promise<void> => {
          c.res = await notFound(c);
        };
        noteFallback(c, { depth, allowsPages: true, answer });
      }
      return next();
    });
    return this;
  }

  #add<Key, Value>(handlers: Map<Key, Value>, key: Key, handler: Value, what: string): this {
    if (typeof handler !== "function")
      throw new TypeError(`The handler for ${what} must be a function, and is ${describe(handler)}.`);
    if (handlers.has(key)) throw new Error(`There is a handler for ${what} already.`);
    handlers.set(key, handler);
    return this;
  }

  async #answer(error: Error, c: Context): Promise<Response> {
    const meant = isHttpError(error) ? error.getResponse() : undefined;
    let handler =
      (meant && this.#byStatus.get(meant.status)) ?? this.#forClassOf(error, meant ? Error.prototype : null);
    if (!handler && !meant && this.#byStatus.has(500)) {
      reportError(error, c);
      handler = this.#byStatus.get(500);
    }
    if (!handler) return meant ? c.newResponse(meant.body, meant) : answerError(error, c);
    // The handler then need not repeat the status, or headers such as WWW-Authenticate.
    c.status((meant?.status ?? 500) as StatusCode);
    for (const [name, value] of meant?.headers ?? []) {
      if (!/^content-(type|length)$/.test(name)) c.header(name, value, { append: name === "set-cookie" });
    }
    try {
      return await handler(error, c);
    } catch (failure) {
      return answerError(toError(failure), c);
    }
  }

  /** The search stops before the prototype `end`. */
  #forClassOf(error: Error, end: Error | null): ErrorResponder<Error> | undefined {
    for (
      let prototype: unknown = error;
      prototype && prototype !== end;
      prototype = Object.getPrototypeOf(prototype)
    ) {
      if (this.#byPrototype.has(prototype)) return this.#byPrototype.get(prototype) as ErrorResponder<Error>;
    }
    return undefined;
  }
}
