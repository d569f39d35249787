import { LINK_ATTRIBUTE } from "../../shared/markup.js";
import { withBasePath } from "../../shared/urls.js";
import type { Context } from "../component/context.js";
import { EventHandler } from "../component/event-handler.js";
import { UsageError } from "../util/errors.js";
import { checkOptions, FLAG } from "../util/options.js";
import { createNode } from "../view/element.js";
import type { IntrinsicTags } from "../view/jsx-attributes.js";
import type { VNode } from "../view/nodes.js";

export type LinkProps = Omit<IntrinsicTags["a"], "href"> & {
  /** A path is relative to the app's base path. */
  href: string;
  /** Replaces the current history entry. */
  replace?: boolean;
};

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
export function Link({ href, replace, ...attributes }: LinkProps, context: Context): VNode {
  if (href === undefined) throw new UsageError('it has no href. Write <Link href="/x">.');
  const props = {
    ...attributes,
    href: withBasePath(href, context.basePath),
    [LINK_ATTRIBUTE]: replace ? "replace" : "",
  };
  return createNode("a", props, undefined, false);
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
