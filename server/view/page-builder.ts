import { withBasePath } from "../../shared/urls.js";
import { h } from "./h.js";
import { staticHtml } from "./html.js";
import type { IntrinsicTags } from "./jsx-attributes.js";
import type { Child } from "./nodes.js";

/** HTML that may depend on the app's base path. */
type HtmlTemplate = (basePath: string) => string;

/**
 * Builds the HTML document around the app's content. Paths in URLs are relative to the app's base path.
 *
 * @example
 * ```tsx
 * import { App, PageBuilder } from "rxxxt";
 *
 * const page = new PageBuilder().setTitle("Shop").addStylesheet("/style.css");
 * export const app = new App(() => <p>Hello</p>, { page });
 * ```
 */
export class PageBuilder {
  /** @internal */
  title = "";
  /** @internal */
  lang = "en";
  /** @internal */
  readonly head: HtmlTemplate[] = [];
  /** @internal */
  readonly bodyEnd: HtmlTemplate[] = [];

  /** Sets the title of pages that set none with `context.setTitle`. */
  setTitle(title: string): this {
    this.title = String(title);
    return this;
  }

  setLang(lang: string): this {
    this.lang = String(lang);
    return this;
  }

  addHead(element: Child): this {
    const html = staticHtml(element, "addHead()");
    this.head.push(() => html);
    return this;
  }

  addBodyEnd(element: Child): this {
    const html = staticHtml(element, "addBodyEnd()");
    this.bodyEnd.push(() => html);
    return this;
  }

  addStylesheet(url: string, attributes?: IntrinsicTags["link"]): this {
    this.head.push(linked(url, (href) => h("link", { rel: "stylesheet", href, ...attributes })));
    return this;
  }

  addHeadScript(url: string, attributes?: IntrinsicTags["script"]): this {
    this.head.push(linked(url, (src) => h("script", { src, ...attributes })));
    return this;
  }

  addBodyScript(url: string, attributes?: IntrinsicTags["script"]): this {
    this.bodyEnd.push(linked(url, (src) => h("script", { src, ...attributes })));
    return this;
  }
}

function linked(url: string, make: (url: string) => Child): HtmlTemplate {
  const template: HtmlTemplate = (basePath) => staticHtml(make(withBasePath(url, basePath)), "PageBuilder");
  // A bad argument throws here, and not at the first request.
  const atRoot = template("");
  return (basePath) => (basePath === "" ? atRoot : template(basePath));
}
