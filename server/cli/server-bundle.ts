import { isBuiltin } from "node:module";
import { fileURLToPath } from "node:url";
import type { BuildOptions, OutputFile, Plugin } from "esbuild";
import { MEDIA_FILE } from "../../shared/asset-imports.js";
import { MEDIA_OPTIONS, mediaUrls, RESOLVING, siteUrls } from "./asset-imports.js";
import type { Project } from "./project.js";
import type { Stylesheets } from "./stylesheets.js";

/** Only the code that the command generates imports this. */
const BASE_PATH_MODULE = "rxxxt/internal/base-path";

/** Resolves rxxxt to this copy, so that the app and the command share it even if the project has none. */
export const ownRxxxt = (isExternal: boolean): Plugin => ({
  name: "own-rxxxt",
  setup(bundler) {
    bundler.onResolve({ filter: /^rxxxt(\/|$)/ }, ({ path }) => {
      try {
        const url = import.meta.resolve(path === BASE_PATH_MODULE ? "./served/base-path.js" : path);
        return isExternal ? { path: url, external: true } : { path: fileURLToPath(url) };
      } catch {
        return { errors: [{ text: `rxxxt has no entry point "${path}".` }] };
      }
    });
  },
});

/** Leaves out the installed packages that `isExternal` names. One that is missing is a compile error. */
const externalPackages = (isExternal: (name: string, file: string) => boolean): Plugin => ({
  name: "external-packages",
  setup(bundler) {
    bundler.onResolve({ filter: /^[\w@]/ }, async ({ path, kind, resolveDir, importer, pluginData }) => {
      if (pluginData === RESOLVING || kind === "entry-point" || isBuiltin(path)) return undefined;
      const found = await bundler.resolve(path, { kind, resolveDir, importer, pluginData: RESOLVING });
      const name = path.split("/", path[0] === "@" ? 2 : 1).join("/");
      const isInstalled = /[\\/]node_modules[\\/]/.test(found.path);
      const isAsset = found.path.endsWith(".css") || MEDIA_FILE.test(found.path);
      return isInstalled && !isAsset && isExternal(name, found.path) ? { path, external: true } : undefined;
    });
  },
});

/** The export is a live binding, so it gains the base path once the app exists. */
const serverMediaUrls = mediaUrls(`import { followBasePath } from "${BASE_PATH_MODULE}";
  let url;
  followBasePath((basePath) => (url = basePath + "/assets/" + name));
  export { url as default };`);

interface ServerPluginOptions {
  isDevelopment: boolean;
  isExternal(name: string, file: string): boolean;
  stylesheets: Stylesheets;
}

/** Lists the esbuild plugins of the server's bundle, for both `dev` and `build`. */
export const serverPlugins = ({ isDevelopment, isExternal, stylesheets }: ServerPluginOptions): Plugin[] => [
  ownRxxxt(isDevelopment),
  siteUrls,
  serverMediaUrls,
  externalPackages(isExternal),
  stylesheets.plugin,
];

/** Separates the server's code and its source map from the stylesheet and the media files that it imports. */
export function splitOutput(
  files: OutputFile[],
  outfile: string,
): { code: OutputFile; map?: OutputFile; imported: OutputFile[] } {
  return {
    code: files.find(({ path }) => path === outfile) as OutputFile,
    map: files.find(({ path }) => path === `${outfile}.map`),
    imported: files.filter(({ path }) => path !== outfile && !path.endsWith(".map")),
  };
}

/** Bundled CommonJS calls `require` for external packages, and an ES module does not define it. */
export const REQUIRE = 'const require = (await import("node:module")).createRequire(import.meta.url);';

/** The esbuild options of `dev` and `build`. Nothing is minified, since state keys and messages use component names. */
export const serverOptions = ({ root }: Project) =>
  ({
    absWorkingDir: root,
    bundle: true,
    platform: "node",
    format: "esm",
    target: "node20",
    jsx: "automatic",
    jsxImportSource: "rxxxt",
    ...MEDIA_OPTIONS,
    banner: { js: REQUIRE },
    metafile: true,
    write: false,
    logLevel: "silent",
  }) satisfies BuildOptions;
