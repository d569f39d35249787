import type { ComponentType, FunctionComponent } from "../component/component.js";
import { type Context, ROUTER_PARAMS } from "../component/context.js";
import { describe } from "../util/errors.js";
import { checkOptions, FLAG, FUNCTION } from "../util/options.js";
import { createNode } from "../view/element.js";
import { h } from "../view/h.js";
import type { Child, VComponent, VNode } from "../view/nodes.js";
import {
  BUILT_IN_TYPES,
  type BuiltInParams,
  type ParamType,
  type ParamTypes,
  type PathParams,
  withType,
} from "./param-types.js";
import { type NoRoutes, type PathMatch, Pattern, refuseNameClash, type UrlOf, urlByName } from "./pattern.js";

interface PageRoute {
  pattern: Pattern;
  page: ComponentType<never>;
  name: string | undefined;
  /** A not-found page, which is tried after all others. */
  isFallback: boolean;
  restores: boolean;
  /** The layouts of the routers that it is mounted in, outermost first. */
  layouts: readonly Layout[];
}

interface Layout {
  component: ComponentType<never>;
  /** It matches every path under the prefix of the layout's router. */
  scope: Pattern;
}

interface Found {
  route: PageRoute;
  match: PathMatch;
}

type Mount = { prefix: Pattern; router: Router<object, object>; layout: Layout["component"] | undefined };

/** The names of a router that is filled by separate statements are not in its type, so any may be right. */
type RouteName<Routes> = [keyof Routes] extends [never] ? string : keyof Routes & string;

const ANY_PATH = new Pattern("/{*}", BUILT_IN_TYPES);

/** A page need not declare `params`, but what it declares must fit the pattern. */
type RoutePage<Params> = ComponentType<{ params: Params; children?: undefined }>;

/**
 * Chooses the page for the current path. The first route that matches wins.
 *
 * @example
 * ```tsx
 * import { Router } from "rxxxt";
 *
 * const Project = ({ params }: { params: { id: number } }) => <h1>Project {params.id}</h1>;
 *
 * export const router = new Router().add("/projects/{id:int}", Project, { name: "project" });
 * ```
 */
export class Router<Routes extends object = NoRoutes, Types extends object = BuiltInParams> {
  readonly #entries: (PageRoute | Mount)[] = [];
  readonly #parents: Router<object, object>[] = [];
  #types: ParamTypes = BUILT_IN_TYPES;
  /** Caches all routes, including those of mounted routers. Any change rebuilds it. */
  #routes: PageRoute[] | undefined;

  /** Adds a type of your own, for the routes that follow. */
  type<Name extends string, Value>(
    name: Name,
    type: ParamType<Value>,
  ): Router<Routes, Types & Record<Name, Value>> {
    this.#types = withType(this.#types, name, type);
    return this as never;
  }

  add<Text extends string, Name extends string = never>(
    pattern: Text,
    page: RoutePage<PathParams<Text, Types>>,
    options?: {
      name?: Name;
      /** Back, Forward and a reload give the page the state that it had. */
      restore?: boolean;
    },
  ): Router<Routes & Record<Name, PathParams<Text, Types>>, Types> {
    checkOptions("Router.add()", options ?? {}, {
      name: [(name) => typeof name === "string", "a string"],
      restore: FLAG,
    });
    return this.#addRoute(pattern, page, options?.name, false, options?.restore) as never;
  }

  /** Puts another router's routes under a prefix, which may have parameters. A layout stays mounted within it. */
  mount<Prefix extends string, Mounted extends object>(
    prefix: Prefix,
    router: Router<Mounted, object>,
    options: { layout?: ComponentType<{ params: PathParams<Prefix, Types>; children: Child }> } = {},
  ): Router<Routes & { [Name in keyof Mounted]: Mounted[Name] & PathParams<Prefix, Types> }, Types> {
    if (!(router instanceof Router))
      throw new TypeError(`mount("${prefix}") takes a Router, and got ${describe(router)}.`);
    checkOptions("Router.mount()", options, { layout: [FUNCTION[0], "a component"] });
    if (router.#isOrHolds(this as never))
      throw new Error(`mount("${prefix}") would put a router inside itself.`);
    this.#add({ prefix: new Pattern(prefix, this.#types), router: router as never, layout: options.layout });
    router.#parents.push(this as never);
    return this as never;
  }

  /**
   * Sets the page to show, with status 404, when no route matches. In a mounted router, it covers only
   * the prefix.
   */
  notFound(page: RoutePage<NoRoutes>): this {
    return this.#addRoute("/{*}", page, undefined, true);
  }

  /** Returns the path of a named route, for `Link` and `navigate`. */
  url<Name extends RouteName<Routes>>(name: Name, ...[params]: UrlOf<Routes, Name>): string {
    return urlByName(this.#allRoutes(), name, params);
  }

  /** Renders the matching page, for use inside a layout. */
  view(): VNode {
    return h(Router.#RouterView, { router: this as never });
  }

  // Its name is part of the state keys below it, and is fixed so that no minifier changes them.
  static readonly #RouterView: FunctionComponent<{ router: Router }> = Object.defineProperty(
    ({ router }: { router: Router }, context: Context) => router.#render(context),
    "name",
    { value: "Router" },
  );

  #render(context: Context): Child {
    const { path, location } = context;
    const found = this.#match(path);
    if (found && found.match.ownSpelling !== path) {
      // Middleware matches the canonical path, so the router redirects to it.
      context.navigate(found.match.ownSpelling.replace(/^\/+/, "/") + location.slice(path.length), {
        replace: true,
      });
      return null;
    }
    context.provide(ROUTER_PARAMS, (current: string) => this.#match(current)?.match.params ?? {});
    context.setRoute(found?.route);
    if (!found || found.route.isFallback) context.setStatus(404);
    if (!found) return h("h1", null, "Not found");
    const { route, match } = found;
    if (route.layouts.length === 0) return renderPage(found, context);
    return route.layouts.reduceRight(
      (children, { component, scope }) =>
        createNode(
          component,
          { params: match.params, children },
          `${scope.text} ${scope.match(path)?.identity}`,
          false,
        ),
      createNode(Outlet, { found }, undefined, false),
    );
  }

  #match(path: string): Found | undefined {
    for (const route of this.#allRoutes()) {
      const match = route.pattern.match(path);
      if (match) return { route, match };
    }
    return undefined;
  }

  #addRoute(
    pattern: string,
    page: unknown,
    name: string | undefined,
    isFallback: boolean,
    restores = false,
  ): this {
    if (typeof page !== "function")
      throw new TypeError(`The route "${pattern}" needs a component, and got ${describe(page)}.`);
    return this.#add({
      pattern: new Pattern(pattern, this.#types),
      page: page as never,
      name,
      isFallback,
      restores,
      layouts: [],
    });
  }

  #add(entry: PageRoute | Mount): this {
    this.#entries.push(entry);
    try {
      this.#rebuild();
    } catch (error) {
      this.#entries.pop();
      this.#rebuild();
      throw error;
    }
    return this;
  }

  /** Rebuilds eagerly, so that a duplicate name throws where the route is defined. */
  #rebuild(): void {
    this.#routes = undefined;
    refuseNameClash(this.#allRoutes());
    for (const parent of this.#parents) parent.#rebuild();
  }

  #allRoutes(): PageRoute[] {
    if (this.#routes) return this.#routes;
    const routes = this.#entries.flatMap((entry) => ("router" in entry ? this.#mountedRoutes(entry) : entry));
    const depth = ({ pattern }: PageRoute): number => pattern.text.split("/").length;
    const fallbacks = routes
      .filter((route) => route.isFallback)
      .sort((one, other) => depth(other) - depth(one));
    this.#routes = [...routes.filter((route) => !route.isFallback), ...fallbacks];
    return this.#routes;
  }

  #mountedRoutes({ prefix, router, layout }: Mount): PageRoute[] {
    const own = layout ? [{ component: layout, scope: ANY_PATH }] : [];
    return router.#allRoutes().map((route) => ({
      ...route,
      pattern: route.pattern.under(prefix),
      layouts: [...own, ...route.layouts].map(({ component, scope }) => ({
        component,
        scope: scope.under(prefix),
      })),
    }));
  }

  #isOrHolds(router: Router): boolean {
    return (
      (this as unknown) === router ||
      this.#entries.some((entry) => "router" in entry && entry.router.#isOrHolds(router))
    );
  }
}

function renderPage({ route, match }: Found, { instance }: Context): VNode {
  // The key remounts the page when a parameter changes, so it gets fresh state and its onInit runs.
  const page = createNode(route.page, { params: match.params }, match.identity, false) as VComponent;
  if (route.restores) {
    // After a reload, the state comes back with a navigation to the same location.
    instance.tree.navigations.track();
    instance.tree.revisit?.restorePage(instance, page);
  }
  return page;
}

/** Marks where the layouts end and the page begins, since only a page's events are dropped when it is left. */
function Outlet({ found }: { found: Found }, context: Context): VNode {
  context.provide(ROUTER_PARAMS, context.inject(ROUTER_PARAMS));
  return renderPage(found, context);
}
// Its name is part of the state keys below it.
Object.defineProperty(Outlet, "name", { value: "Outlet" });
