import { join } from "node:path";
import { Hono } from "hono";
import { compress } from "../../http/compress.js";
import { sendFile } from "../../http/files.js";
import { decodeSegment } from "../../routing/pattern-syntax.js";
import { escapeHtml } from "../../view/escape.js";

/** The asset manifest. The app serves these files, and no others. */
export interface AssetList {
  /** Maps each entry in assets/ to its bundle, and to the bundle of the CSS that a script imports. */
  links: Record<string, { file: string; style?: string }>;
  /** The file names, each with a content hash. */
  bundled: string[];
  /** Paths inside public/. */
  public: string[];
}

interface ServedFile {
  path: string;
  cacheControl: string;
}

const IMMUTABLE = "public, max-age=31536000, immutable";

export const assetUrl = (file: string): string => `/assets/${encodeURIComponent(file)}`;

const sender = new Hono<{ Bindings: ServedFile }>()
  .use(compress())
  .get("*", (c) => sendFile(c, c.env.path, { cacheControl: c.env.cacheControl }));

export class Assets {
  /** Maps each decoded URL to its file. */
  readonly #files = new Map<string, ServedFile>();

  constructor(
    readonly list: AssetList,
    bundleFolder: string,
    publicFolder: string,
  ) {
    const add = (url: string, path: string, cacheControl: string): unknown =>
      this.#files.set(url, { path, cacheControl });
    for (const path of list.public) add(`/${path}`, join(publicFolder, path), "no-cache");
    for (const file of list.bundled) add(`/assets/${file}`, join(bundleFolder, file), IMMUTABLE);
    // A link that a component renders keeps the source's name, so that name is served too.
    for (const [name, { file }] of Object.entries(list.links))
      add(`/assets/${name}`, join(bundleFolder, file), "no-cache");
  }

  answer(path: string, request: Request): Response | Promise<Response> | undefined {
    const file = this.#files.get(decodeSegment(path) ?? "");
    return file && /^(GET|HEAD)$/.test(request.method) ? sender.fetch(request, file) : undefined;
  }

  link(html: string, basePath: string): string {
    return html.replace(/<(?:link|script)\b[^>]*>/g, (tag) => {
      for (const [name, { file, style }] of Object.entries(this.list.links)) {
        const source = `"${basePath}/assets/${escapeHtml(name)}"`;
        if (!tag.includes(source)) continue;
        const styleTag = style ? `<link rel="stylesheet" href="${basePath}${assetUrl(style)}">` : "";
        return styleTag + tag.replace(source, `"${basePath}${assetUrl(file)}"`);
      }
      return tag;
    });
  }
}
