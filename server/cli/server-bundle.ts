import { isBuiltin } from "node:module";
import { fileURLToPath } from "node:url";
import type { BuildOptions, Plugin } from "esbuild";
import type { Project } from "./project.js";

/** Resolves rxxxt to this copy, so that the app and the command share it even if the project has none. */
export const ownRxxxt = (isExternal: boolean): Plugin => ({
  name: "own-rxxxt",
  setup(bundler) {
    bundler.onResolve({ filter: /^rxxxt(\/|$)/ }, ({ path }) => {
      try {
        const url = import.meta.resolve(path);
        return isExternal ? { path: url, external: true } : { path: fileURLToPath(url) };
      } catch {
        return { errors: [{ text: `rxxxt has no entry point "${path}".` }] };
      }
    });
  },
});

const RESOLVING = Symbol("resolving");

/** Leaves out the installed packages that `isExternal` names. One that is missing is a compile error. */
export const externalPackages = (isExternal: (name: string, file: string) => boolean): Plugin => ({
  name: "external-packages",
  setup(bundler) {
    bundler.onResolve({ filter: /^[\w@]/ }, async ({ path, kind, resolveDir, importer, pluginData }) => {
      if (pluginData === RESOLVING || kind === "entry-point" || isBuiltin(path)) return undefined;
      const found = await bundler.resolve(path, { kind, resolveDir, importer, pluginData: RESOLVING });
      const name = path.split("/", path[0] === "@" ? 2 : 1).join("/");
      const isInstalled = /[\\/]node_modules[\\/]/.test(found.path);
      return isInstalled && isExternal(name, found.path) ? { path, external: true } : undefined;
    });
  },
});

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
    banner: { js: REQUIRE },
    metafile: true,
    write: false,
    logLevel: "silent",
  }) satisfies BuildOptions;
