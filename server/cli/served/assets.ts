import { join } from "node:path";
import { Hono } from "hono";
import { compress } from "../../http/compress.js";
import { sendFile } from "../../http/files.js";
import { decodeSegment } from "../../routing/pattern-syntax.js";
import { escapeHtml } from "../../view/escape.js";

export interface AssetLink {
  file: string;
  /** The bundle of the CSS that a script imports. */
  style?: string;
  /** A script that shares modules with its chunks must be loaded as a module. */
  isModule?: boolean;
}

/** The asset manifest. The app serves these files, and no others. */
export interface AssetList {
  /** Maps each entry in assets/ to its bundle. */
  links: Record<string, AssetLink>;
  /** The bundle of the CSS that the server's code imports. Every page links it. */
  imported?: string;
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
  /** Maps the source name of each module to a script that imports it, and works in any script tag. */
  readonly #loaders = new Map<string, string>();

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
    for (const [name, { file, isModule }] of Object.entries(list.links)) {
      if (isModule) this.#loaders.set(`/assets/${name}`, `import("./${encodeURIComponent(file)}");`);
      else add(`/assets/${name}`, join(bundleFolder, file), "no-cache");
    }
  }

  answer(path: string, request: Request): Response | Promise<Response> | undefined {
    if (!/^(GET|HEAD)$/.test(request.method)) return undefined;
    const url = decodeSegment(path) ?? "";
    const loader = this.#loaders.get(url);
    if (loader)
      return new Response(loader, {
        headers: { "content-type": "text/javascript; charset=utf-8", "cache-control": "no-cache" },
      });
    const file = this.#files.get(url);
    return file && sender.fetch(request, file);
  }

  /** Points the PageBuilder's tags at the bundles, and ends the head with the imported CSS. */
  link(html: string, basePath: string, part: "head" | "bodyEnd"): string {
    const { links, imported } = this.list;
    const styleTag = (file: string | undefined): string =>
      file ? `<link rel="stylesheet" href="${basePath}${assetUrl(file)}">` : "";
    const linked = html.replace(/<(?:link|script|img)\b[^>]*>/g, (tag) => {
      for (const [name, { file, style, isModule }] of Object.entries(links)) {
        const source = `"${basePath}/assets/${escapeHtml(name)}"`;
        if (!tag.includes(source)) continue;
        // Of two attributes with one name, a browser takes the first.
        const typed = isModule ? tag.replace("<script", '<script type="module"') : tag;
        return styleTag(style) + typed.replace(source, `"${basePath}${assetUrl(file)}"`);
      }
      // An image that was imported for the PageBuilder got its URL before the app had a base path.
      return tag.replace(/"(\/assets\/[^"]+)"/, (whole, url) =>
        this.#files.get(decodeSegment(url) ?? "")?.cacheControl === IMMUTABLE ? `"${basePath}${url}"` : whole,
      );
    });
    return part === "head" ? linked + styleTag(imported) : linked;
  }
}
