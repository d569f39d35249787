/** The esbuild settings with which the server's code and the browser's can import stylesheets and media files. */
import type { Loader, Plugin } from "esbuild";
import { MEDIA_EXTENSIONS, MEDIA_FILE } from "../../shared/asset-imports.js";

export const BROWSERS: string[] = ["chrome111", "firefox114", "safari16.4"];

export const MEDIA_OPTIONS = {
  assetNames: "[name]-[hash]",
  loader: Object.fromEntries<Loader>(MEDIA_EXTENSIONS.map((extension) => [`.${extension}`, "file"])),
};

/** Marks a plugin's own call of `resolve`, so that no plugin handles it again. */
export const RESOLVING: symbol = Symbol("resolving");

/** A path from the root in a stylesheet is a URL of the site, such as that of a public file. */
export const siteUrls: Plugin = {
  name: "site-urls",
  setup(bundler) {
    bundler.onResolve({ filter: /^\// }, ({ path, kind }) =>
      kind === "url-token" ? { path, external: true } : undefined,
    );
  },
};

const MEDIA_IMPORT = new RegExp(`\\.(${MEDIA_EXTENSIONS.join("|")})(\\?.*)?$`);
const NAMESPACE = "media-url";

/** esbuild gives an imported file's path relative to the bundle, as `file`. `exportUrl` is code that exports its URL. */
export const mediaUrls = (exportUrl: string): Plugin => ({
  name: "media-urls",
  setup(bundler) {
    bundler.onResolve({ filter: MEDIA_IMPORT }, async (request) => {
      const { path, kind, resolveDir, importer, namespace, pluginData } = request;
      if (namespace === NAMESPACE) return { path, namespace: "file" };
      if (pluginData === RESOLVING || kind === "url-token" || request.with.type) return undefined;
      const found = await bundler.resolve(path, { kind, resolveDir, importer, pluginData: RESOLVING });
      // Vite gives other suffixes a meaning, and a URL in their place would be silently wrong.
      if (found.suffix && found.suffix !== "?url")
        return {
          errors: [
            { text: `"${found.suffix}" is not supported. Import the file without it to get its URL.` },
          ],
        };
      return MEDIA_FILE.test(found.path) ? { path: found.path, namespace: NAMESPACE } : undefined;
    });
    bundler.onLoad({ filter: /./, namespace: NAMESPACE }, ({ path }) => ({
      contents: `import file from ${JSON.stringify(path)};
        const name = encodeURIComponent(file.slice(2));
        ${exportUrl}`,
      resolveDir: bundler.initialOptions.absWorkingDir,
    }));
  },
});
