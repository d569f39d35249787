import { LINK_ATTRIBUTE, QUERY_ATTRIBUTE } from "../../shared/markup.js";
import { withBasePath } from "../../shared/urls.js";
import type { Context } from "../component/context.js";
import { EventHandler } from "../component/event-handler.js";
import { describe, UsageError } from "../util/errors.js";
import { checkOptions, FLAG } from "../util/options.js";
import { createNode, type Props } from "../view/element.js";
import type { IntrinsicTags } from "../view/jsx-attributes.js";
import type { VNode } from "../view/nodes.js";
import { isSameList, queryOf, splitUrl, withQuery } from "./query.js";

type QueryValue = string | number | boolean;

export type LinkProps = Omit<IntrinsicTags["a"], "href"> & {
  /** A path is relative to the app's base path. Default, with `query`: the current location. */
  href?: string;
  /** Changes these query parameters, and keeps the rest. `null` removes one. */
  query?: Readonly<Record<string, QueryValue | readonly QueryValue[] | null | undefined>>;
  /** Replaces the current history entry. */
  replace?: boolean;
} & ({ href: string } | { query: object });

/**
 * Renders an `<a>` that navigates without a full page load. Without JavaScript, it is an ordinary link.
 *
 * @example
 * ```tsx
 * import { Link } from "rxxxt";
 *
 * export const Menu = () => <Link href="/projects">Projects</Link>;
 * ```
 */
export function Link({ href, query, replace, ...attributes }: LinkProps, context: Context): VNode {
  if (href === undefined && query === undefined)
    throw new UsageError('it has no href. Write <Link href="/x">.');
  const location = context.shownLocation;
  const changes = query === undefined ? undefined : toChanges(query);
  // A path that starts with two slashes would name another host.
  const base = href ?? location.replace(/^\/\//, "/.//");
  const url = changes ? withQuery(base, changes) : base;
  const props: Props = {
    ...attributes,
    href: withBasePath(url, context.basePath),
    [LINK_ATTRIBUTE]: replace ? "replace" : "",
  };
  if (props["aria-current"] === undefined && typeof url === "string" && isCurrent(url, changes, location))
    props["aria-current"] = "page";
  if (changes && href === undefined)
    props[QUERY_ATTRIBUTE] = changes.map(([name]) => encodeURIComponent(name)).join("&");
  return createNode("a", props, undefined, false);
}

type Changes = [name: string, values: string[]][];

function toChanges(query: object): Changes {
  if (describe(query) !== "an object")
    throw new UsageError(`its query is ${describe(query)}. Write <Link query={{ page: 2 }}>.`);
  return Object.entries(query).map(([name, value]) => [
    name,
    [value ?? []].flat().map((item) => {
      if (/^(string|number|bigint|boolean)$/.test(typeof item)) return String(item);
      throw new UsageError(`its query has ${describe(item)} for "${name}". Use a string or a number.`);
    }),
  ]);
}

const ANY_ORIGIN = "http://app.invalid";

/** A link is current if it leads to this path, and each query parameter that it names has its value already. */
function isCurrent(url: string, changes: Changes | undefined, location: string): boolean {
  if (url.includes("#") || !URL.canParse(url, ANY_ORIGIN)) return false;
  const { origin, pathname, searchParams } = new URL(url, ANY_ORIGIN + location);
  if (origin !== ANY_ORIGIN || pathname.replace(/\/$/, "") !== splitUrl(location)[0].replace(/\/$/, ""))
    return false;
  const current = queryOf(location);
  const names = [...searchParams.keys(), ...(changes ?? []).map(([name]) => name)];
  return [...new Set(names)].every((name) => isSameList(searchParams.getAll(name), current.getAll(name)));
}

/**
 * Returns an event handler that navigates to the URL.
 *
 * @example
 * ```tsx
 * import { navigateTo } from "rxxxt";
 *
 * export const Cancel = () => <button onclick={navigateTo("/projects")}>Cancel</button>;
 * ```
 */
export function navigateTo(url: string, options?: { replace?: boolean }): EventHandler {
  checkOptions("navigateTo()", options ?? {}, { replace: FLAG });
  return new EventHandler({
    run: (_, context) => context.navigate(url, options),
    code: `navigate to ${url}`,
    options: {},
    listenerOptions: '{"preventDefault":true}',
    creator: undefined,
  });
}
