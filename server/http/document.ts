import { BINDING_MARK, ROOT_COMMENT } from "../../shared/markup.js";
import { BOOT_ELEMENT_ID, type Boot } from "../../shared/protocol.js";
import { escapeHtml } from "../view/escape.js";
import type { PageBuilder } from "./page-builder.js";
import { scriptPath } from "./runtime-asset.js";
import { tooling } from "./tooling.js";

export interface DocumentParts {
  title: string;
  content: string;
  boot: Boot;
  /** For a Content-Security-Policy that allows scripts by nonce. */
  nonce: string | undefined;
}

/** As bytes: a string past 128 KB gets memory pages of its own, which costs more than writing its HTML. */
export function writeDocument(
  page: PageBuilder,
  { title, content, boot, nonce }: DocumentParts,
): Buffer<ArrayBuffer> {
  const [head, bodyEnd] = [page.head, page.bodyEnd].map((parts) => {
    const html = parts.map((part) => part(boot.basePath)).join("");
    return tooling.linkAssets?.(html, boot.basePath) ?? html;
  });
  const script = (name: string): string =>
    `<script src="${escapeHtml(boot.basePath + scriptPath(name))}"${nonce ? ` nonce="${escapeHtml(nonce)}"` : ""}></script>`;
  const runtime = script("runtime");
  const bindings = content.includes(BINDING_MARK) ? script("bindings") : "";
  // The runtime comes before every other script. Where that allows, it does not hold up the first paint.
  const isEarly = /<script/i.test(head) || /<script/i.test(content);
  const start =
    `<!doctype html><html lang="${escapeHtml(page.lang)}" data-rxxxt="connecting"><head><meta charset="utf-8">` +
    '<meta name="viewport" content="width=device-width, initial-scale=1">' +
    (tooling.firstInHead?.(boot.basePath, nonce, false) ?? "") +
    `${title && `<title>${escapeHtml(title)}</title>`}${isEarly ? runtime : ""}${head}</head>` +
    `<body><!--${ROOT_COMMENT}-->`;
  const end =
    `<script type="application/json" id="${BOOT_ELEMENT_ID}">${JSON.stringify(boot).replaceAll("<", "\\u003c")}</script>` +
    `${isEarly ? "" : runtime}${bindings}${bodyEnd}</body></html>`;
  return Buffer.concat([start, content, end].map((text) => Buffer.from(text)));
}

/** The cause is shown in development alone. */
export function writeErrorDocument(cause: unknown, isDevelopment: boolean, head = ""): string {
  const detail = isDevelopment
    ? `<pre>${escapeHtml(String((cause as Error | undefined)?.stack ?? cause))}</pre>`
    : "";
  return `<!doctype html><html lang="en"><meta charset="utf-8"><title>Server error</title>${head}<h1>Something went wrong</h1>${detail}</html>`;
}
