import { randomUUID } from "node:crypto";
import type { Context, MiddlewareHandler } from "hono";
import type { Context as ComponentContext } from "../component/context.js";
import { describe } from "../util/errors.js";

/** Hono's `c`, or a component's `context`. */
export type AnyContext = Context | ComponentContext;

/** Middleware that provides a value to later handlers and components. */
export interface Dependency<Value> extends MiddlewareHandler {
  /** Returns the value, or throws if the middleware has not run. A component re-renders when it may have changed. */
  of(context: AnyContext): Value;
  /** Works like `of`, but returns undefined if the middleware has not run. */
  find(context: AnyContext): Value | undefined;
}

/**
 * `resolve` runs once for a request, and again whenever an open page is authorized. It rejects the request by
 * throwing an `HTTPException`, or by returning a `Response`.
 */
export function dependency<Value>(
  resolve: (c: Context) => Value | Response | Promise<Value | Response>,
): Dependency<Exclude<Value, Response>> {
  if (typeof resolve !== "function")
    throw new TypeError(`dependency takes a function, and got ${describe(resolve)}.`);
  return namedDependency("This dependency", resolve) as Dependency<Exclude<Value, Response>>;
}

/** `name` identifies the dependency in the error that `of` throws. */
export function namedDependency<Value>(
  name: string,
  resolve: (c: Context) => Value | Response | Promise<Value | Response>,
): Dependency<Value> {
  const key = `rxxxt:${randomUUID()}`;
  // The value is boxed, since undefined is a valid value.
  const boxIn = (context: AnyContext): { value: Value } | undefined => (context as ComponentContext).get(key);

  const middleware: MiddlewareHandler = async (c, next) => {
    if (!boxIn(c)) {
      const value = await resolve(c);
      if (value instanceof Response) return value;
      c.set(key, { value });
    }
    await next();
  };
  return Object.assign(middleware, {
    find: (context: AnyContext) => boxIn(context)?.value,
    of(context: AnyContext): Value {
      const box = boxIn(context);
      if (box) return box.value;
      throw new Error(
        `${name} has not run for this request. Add it with app.http.use(), on a path that covers this one and ` +
          "before what reads it.",
      );
    },
  });
}
