import { staticHtml } from "../view/html.js";
import type { Child } from "../view/nodes.js";

/** Renders plain elements to HTML, for `c.html` or an email. An `<html>` element gets a doctype. */
export function renderHtml(content: Child): string {
  const html = staticHtml(content, "renderHtml");
  return /^<html[ >]/.test(html) ? `<!doctype html>${html}` : html;
}
