import { staticHtml } from "../view/html.js";
import type { Child } from "../view/nodes.js";

/** HTML of plain elements, for `c.html` or a mail. An `<html>` element gets its doctype. */
export function renderHtml(content: Child): string {
  const html = staticHtml(content, "renderHtml");
  return /^<html[ >]/.test(html) ? `<!doctype html>${html}` : html;
}
