import { LINK_ATTRIBUTE } from "../../shared/markup.js";
import { withBasePath } from "../../shared/urls.js";
import type { Context } from "../component/context.js";
import { EventHandler } from "../component/event-handler.js";
import { UsageError } from "../util/errors.js";
import { createNode } from "../view/element.js";
import type { IntrinsicTags } from "../view/jsx-attributes.js";
import type { VNode } from "../view/nodes.js";

export type LinkProps = Omit<IntrinsicTags["a"], "href"> & {
  /** A path is relative to the app's base path. */
  href: string;
  /** Takes the place of the current entry in the history. */
  replace?: boolean;
};

/** An `<a>` that changes the page without loading it anew. With scripts off it is an ordinary link. */
export function Link({ href, replace, ...attributes }: LinkProps, context: Context): VNode {
  if (href === undefined) throw new UsageError('it has no href. Write <Link href="/x">.');
  const props = {
    ...attributes,
    href: withBasePath(href, context.basePath),
    [LINK_ATTRIBUTE]: replace ? "replace" : "",
  };
  return createNode("a", props, undefined, false);
}

/** A handler that navigates: `<button onclick={navigateTo("/x")} />`. */
export function navigateTo(url: string, options?: { replace?: boolean }): EventHandler {
  return new EventHandler({
    run: (_, context) => context.navigate(url, options),
    code: `navigate to ${url}`,
    options: {},
    listenerOptions: '{"preventDefault":true}',
    creator: undefined,
  });
}
