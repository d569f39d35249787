import type { Context, Hono, MiddlewareHandler } from "hono";
import {
  BUILT_IN_TYPES,
  type BuiltInParams,
  type ParamType,
  type ParamTypes,
  type PathParams,
  withType,
} from "../../routing/param-types.js";
import { type NoRoutes, Pattern, refuseNameClash, type UrlOf, urlByName } from "../../routing/pattern.js";
import { describe } from "../../util/errors.js";
import { checkOptions, listOf, matching, TEXT } from "../../util/options.js";
import { hostsMatcher } from "../hosts.js";
import { toMiddleware } from "./dispatch.js";
import {
  checkRouteOptions,
  type HttpRoute,
  NOT_FOUND,
  type RouteHandler,
  type RouteOptions,
} from "./route.js";

export interface RoutesOptions {
  /** The prefix of every pattern. For a prefix with parameters, use `mount`. */
  prefix?: string;
  /** The routes answer for these hosts alone: "api.example.com", "*.example.com", a regular expression, or a list. */
  host?: string | RegExp | readonly (string | RegExp)[];
  /** For OpenAPI: every route of the group gets these tags, before its own. */
  tags?: readonly string[];
}

type Named<Options, Params> = Options extends { name: infer Name extends string }
  ? Record<Name, Params>
  : NoRoutes;

/** Adds a route for one method. */
interface AddRoute<Names extends object, Types extends object> {
  <Text extends string>(
    pattern: Text,
    handler: RouteHandler<PathParams<Text, Types>, NoRoutes>,
  ): Routes<Names, Types>;
  <Text extends string, const Options extends RouteOptions>(
    pattern: Text,
    options: Options,
    handler: RouteHandler<PathParams<Text, Types>, Options>,
  ): Routes<Names & Named<Options, PathParams<Text, Types>>, Types>;
}

/** A group of plain HTTP routes, with the patterns and types of pages. The first route that matches wins. */
export class Routes<Names extends object = NoRoutes, Types extends object = BuiltInParams> {
  readonly get: AddRoute<Names, Types> = this.#adder("GET");
  readonly post: AddRoute<Names, Types> = this.#adder("POST");
  readonly put: AddRoute<Names, Types> = this.#adder("PUT");
  readonly patch: AddRoute<Names, Types> = this.#adder("PATCH");
  readonly delete: AddRoute<Names, Types> = this.#adder("DELETE");

  readonly #prefix: Pattern;
  readonly #hosts: HttpRoute["hosts"];
  readonly #tags: readonly string[];
  readonly #routes: HttpRoute[] = [];
  readonly #middleware: MiddlewareHandler[] = [];
  readonly #converters = new Map<unknown, (value: never, c: Context) => unknown>();
  #types: ParamTypes = BUILT_IN_TYPES;
  #isTaken = false;

  constructor(options: RoutesOptions = {}) {
    checkOptions("Routes", options, {
      prefix: matching(/^\/[^{}]*$/, 'a path without parameters, such as "/api"'),
      host: [(host) => [host].flat().length > 0, "a host, a regular expression, or a list of these"],
      tags: listOf(TEXT, "a list of strings"),
    });
    this.#prefix = new Pattern(options.prefix ?? "/");
    this.#hosts = options.host === undefined ? [] : [hostsMatcher("Routes", options.host)];
    this.#tags = options.tags ?? [];
  }

  /** Adds middleware for the routes that follow, including mounted ones. The first added is the outermost. */
  use(...middleware: MiddlewareHandler[]): this {
    this.#refuseIfTaken();
    for (const one of middleware) requireFunction(one, "use()");
    this.#middleware.push(...middleware);
    return this;
  }

  /** Adds a custom parameter type for the routes that follow. */
  type<Name extends string, Value>(
    name: Name,
    type: ParamType<Value>,
  ): Routes<Names, Types & Record<Name, Value>> {
    this.#types = withType(this.#types, name, type);
    return this as never;
  }

  /** Lets handlers return instances of a class. The converter gives a `Response` or a plain value. */
  convert<Value extends object>(
    type: abstract new (...args: never[]) => Value,
    converter: (value: Value, c: Context) => unknown,
  ): this {
    this.#refuseIfTaken();
    if (!type?.prototype) throw new TypeError(`convert() takes a class, and got ${describe(type)}.`);
    requireFunction(converter, `convert(${type.name})`);
    this.#converters.set(type.prototype, converter);
    return this;
  }

  /** Puts another group under a prefix, which may have parameters. */
  mount<Prefix extends string, Mounted extends object>(
    prefix: Prefix,
    group: Routes<Mounted, object>,
  ): Routes<Names & { [Name in keyof Mounted]: Mounted[Name] & PathParams<Prefix, Types> }, Types> {
    if (!(group instanceof Routes))
      throw new TypeError(`mount("${prefix}") takes Routes, and got ${describe(group)}.`);
    const pattern = new Pattern(prefix, this.#types);
    group.#isTaken = true;
    return this.#add(group.all.map((route) => ({ ...route, pattern: route.pattern.under(pattern) })));
  }

  /** Answers the paths under the group's prefix that no route has, in place of the pages. A plain value gets status 404. */
  notFound(handler: (c: Context) => unknown): this {
    requireFunction(handler, "notFound()");
    const [pattern, options] = [new Pattern("/{*}"), { status: 404, hidden: true }];
    return this.#add([
      { method: NOT_FOUND, pattern, hosts: [], middleware: [], converters: new Map(), options, handler },
    ]);
  }

  /** Returns the path of a named route, relative to the app's base path. */
  url<Name extends (keyof Names & string) | (string & {})>(
    name: Name,
    ...[params]: UrlOf<Names, Name>
  ): string {
    return urlByName(this.#named(this.#routes), name, params);
  }

  /** Serves the routes, behind the middleware that the Hono app has so far. */
  addTo(http: Pick<Hono, "use">): this {
    if (typeof http?.use !== "function")
      throw new TypeError(`addTo() takes a Hono app such as app.http, and got ${describe(http)}.`);
    this.#isTaken = true;
    for (const middleware of toMiddleware(this.all)) http.use(middleware);
    return this;
  }

  /** @internal */
  get all(): HttpRoute[] {
    return this.#routes.map((route) => ({
      ...route,
      converters: new Map([...this.#converters, ...route.converters]),
    }));
  }

  #adder(method: string): never {
    return ((text: string, ...rest: unknown[]) => {
      const pattern = new Pattern(text, this.#types);
      const owner = `the route ${method} ${text}`;
      if (rest.length > 2 || (rest.length === 2 && typeof rest[0] === "function"))
        throw new TypeError(`Middleware goes into the option "use" of ${owner}.`);
      const [handler, options = {}] = rest.reverse() as [HttpRoute["handler"], RouteOptions?];
      requireFunction(handler, `The route ${method} ${text}`);
      checkRouteOptions(owner, method, options);
      const middleware = options.use ?? [];
      return this.#add([{ method, pattern, hosts: [], middleware, converters: new Map(), options, handler }]);
    }) as never;
  }

  #add(routes: readonly HttpRoute[]): never {
    this.#refuseIfTaken();
    refuseNameClash(this.#named([...this.#routes, ...routes]));
    for (const route of routes) {
      const tags = [...new Set([...this.#tags, ...(route.options.tags ?? [])])];
      this.#routes.push({
        ...route,
        pattern: route.pattern.under(this.#prefix),
        options: tags.length > 0 ? { ...route.options, tags } : route.options,
        hosts: [...this.#hosts, ...route.hosts],
        middleware: [...this.#middleware, ...route.middleware],
      });
    }
    return this as never;
  }

  #named(routes: readonly HttpRoute[]): { name: string | undefined; pattern: Pattern }[] {
    return routes.map(({ options, pattern }) => ({ name: options.name, pattern }));
  }

  #refuseIfTaken(): void {
    if (this.#isTaken)
      throw new Error("These routes are mounted or served already. Add to them before mount() and addTo().");
  }
}

function requireFunction(value: unknown, owner: string): void {
  if (typeof value !== "function")
    throw new TypeError(`${owner} needs a function, and got ${describe(value)}.`);
}
