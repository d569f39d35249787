import { randomUUID } from "node:crypto";
import type { Context, MiddlewareHandler } from "hono";
import { afterResponse, scheduleCleanups } from "../app/cleanup.js";
import { reportError, servingOf } from "../app/hono.js";
import type { Context as ComponentContext } from "../component/context.js";
import { describe } from "../util/errors.js";
import { checkOptions, SCHEMA } from "../util/options.js";
import { readInput } from "./routes/input.js";
import type { RouteInput, RouteOptions } from "./routes/route.js";

/** Hono's `c`, or a component's `context`. */
export type AnyContext = Context | ComponentContext;

/** Middleware that provides a value to later handlers and components. */
export interface Dependency<Value> extends MiddlewareHandler {
  /** Returns the value, or throws if the middleware has not run. A component re-renders when it may have changed. */
  of(context: AnyContext): Value;
  /** Works like `of`, but returns undefined if the middleware has not run. */
  find(context: AnyContext): Value | undefined;
}

/** Schemas for what a dependency reads of the request. They are validated, and OpenAPI lists them with each route. */
export type DependencyOptions = Pick<RouteOptions, "headers" | "query" | "cookies">;

type Resolved<Value> = Value | Response | Promise<Value | Response>;
type Yielding<Value> = Generator<Value | Response, unknown> | AsyncGenerator<Value | Response, unknown>;
type Input<Options> = Omit<RouteInput<never, Options>, "params">;

const declared = new WeakMap<MiddlewareHandler, DependencyOptions>();

export const schemasOf = (middleware: MiddlewareHandler): DependencyOptions | undefined =>
  declared.get(middleware);

/**
 * `resolve` runs once for a request, and again whenever an open page is authorized. It rejects the request by
 * throwing an `HTTPException`, or by returning a `Response`. A generator yields the value, and goes on after the
 * response.
 */
export function dependency<Value, Options extends DependencyOptions = Record<never, never>>(
  resolve: (c: Context, input: Input<Options>) => Yielding<Value>,
  options?: Options,
): Dependency<Exclude<Value, Response>>;
export function dependency<Value, Options extends DependencyOptions = Record<never, never>>(
  resolve: (c: Context, input: Input<Options>) => Resolved<Value>,
  options?: Options,
): Dependency<Exclude<Value, Response>>;
export function dependency(
  resolve: (c: Context, input: never) => unknown,
  options: DependencyOptions = {},
): Dependency<unknown> {
  if (typeof resolve !== "function")
    throw new TypeError(`dependency takes a function, and got ${describe(resolve)}.`);
  checkOptions("dependency", options, { headers: SCHEMA, query: SCHEMA, cookies: SCHEMA });
  const middleware = namedDependency("This dependency", async (c) =>
    resolve(c, (await readInput(c, options)) as never),
  );
  declared.set(middleware, options);
  return middleware;
}

/** The value is boxed, since undefined is a valid value. */
interface Box<Value> {
  value: Value;
  /** The generator that yielded the value has gone on, and has released what it held. */
  isReleased?: boolean;
}

/** `name` identifies the dependency in the error that `of` throws. */
export function namedDependency<Value>(
  name: string,
  resolve: (c: Context) => Resolved<Value>,
): Dependency<Value> {
  const key = `rxxxt:${randomUUID()}`;
  const boxIn = (context: AnyContext): Box<Value> | undefined => (context as ComponentContext).get(key);

  const middleware: MiddlewareHandler = async (c, next) => {
    if (boxIn(c)) return next();
    const resolved = await resolve(c);
    const generator = isGenerator(resolved) ? resolved : undefined;
    const box: Box<unknown> = { value: generator ? await firstValueOf(generator) : resolved };
    let thrown: unknown;
    try {
      if (box.value instanceof Response) return box.value;
      c.set(key, box);
      await next();
    } catch (error) {
      thrown = error;
      throw error;
    } finally {
      if (generator) {
        afterResponse(c, (error) => release(c, generator, box, thrown ?? error));
        // An App does this itself, after all middleware.
        if (!servingOf(c)) scheduleCleanups(c);
      }
    }
  };
  return Object.assign(middleware, {
    find(context: AnyContext): Value | undefined {
      const box = boxIn(context);
      return box?.isReleased ? undefined : box?.value;
    },
    of(context: AnyContext): Value {
      const box = boxIn(context);
      if (box && !box.isReleased) return box.value;
      throw new Error(
        box
          ? `${name} is a generator, whose value ended with its response. A live page outlasts that, so give it a ` +
              "dependency that returns a pool."
          : `${name} has not run for this request. Add it with app.http.use(), on a path that covers this one and ` +
              "before what reads it.",
      );
    },
  });
}

const isGenerator = (value: unknown): value is Yielding<unknown> =>
  /Generator]$/.test(Object.prototype.toString.call(value));

async function firstValueOf(generator: Yielding<unknown>): Promise<unknown> {
  const { done, value } = await generator.next();
  if (!done || value instanceof Response) return value;
  throw new TypeError("A dependency's generator ended before it yielded. Yield its value once.");
}

/** The generator goes on after its `yield`, which throws the request's error if there is one. */
async function release(
  c: Context,
  generator: Yielding<unknown>,
  box: Box<unknown>,
  error: unknown,
): Promise<void> {
  box.isReleased = true;
  try {
    const { done } = await (error === undefined ? generator.next() : generator.throw(error));
    if (done) return;
    await generator.return(undefined);
    throw new TypeError("A dependency's generator yielded twice. Yield its value once.");
  } catch (failure) {
    // The request's own error has been answered already.
    if (failure !== error) reportError(failure, c);
  }
}
