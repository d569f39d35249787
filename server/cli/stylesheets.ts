import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join, sep } from "node:path";
import type { OnLoadResult, Plugin } from "esbuild";
import postcss, { type AcceptedPlugin, type CssSyntaxError, type ProcessOptions } from "postcss";
import loadConfig from "postcss-load-config";
import { compileWithTailwindCore } from "./tailwind-core.js";

const USES_TAILWIND = /@(import|reference)\s+(url\()?["']tailwindcss["'/]|@reference\s|@apply\s/;
const IMPORTS_TAILWIND = /@import\s+(url\()?["']tailwindcss["'/]/;
const TAILWIND_PLUGIN = "@tailwindcss/postcss";

interface PostcssConfig {
  plugins: AcceptedPlugin[];
  options?: ProcessOptions;
}

/** Runs a project's stylesheets through its PostCSS config and its Tailwind, before esbuild bundles them. */
export class Stylesheets {
  /** The files that the plugins have read, such as those in which Tailwind looks for classes. */
  readonly dependencies: Set<string> = new Set();
  readonly #require: NodeJS.Require;
  #config: Promise<PostcssConfig> | undefined;
  #tailwind: AcceptedPlugin | undefined;

  constructor(readonly root: string) {
    this.#require = createRequire(join(root, "package.json"));
  }

  readonly plugin: Plugin = {
    name: "stylesheets",
    setup: (bundler) =>
      bundler.onLoad({ filter: /\.css$/, namespace: "file" }, ({ path }) =>
        path.includes(`${sep}node_modules${sep}`)
          ? undefined
          : this.#load(path).catch((error) => toFailure(error, path)),
      ),
  };

  async #load(path: string): Promise<OnLoadResult | undefined> {
    const source = readFileSync(path, "utf8");
    let contents = source;
    const { plugins, options } = await this.#loadConfig();
    const all = [...plugins];
    const code = contents.replace(/\/\*.*?\*\//gs, "");
    if (USES_TAILWIND.test(code) && !plugins.some(isTailwind)) {
      if (this.#isInstalled(TAILWIND_PLUGIN)) {
        this.#tailwind ??= this.#require(TAILWIND_PLUGIN)({ base: this.root, optimize: false });
        all.unshift(this.#tailwind as AcceptedPlugin);
      } else if (this.#isInstalled("tailwindcss"))
        contents = await compileWithTailwindCore(contents, path, this.root, this.dependencies);
      else if (IMPORTS_TAILWIND.test(code))
        throw new Error(`Tailwind is not installed. Run: npm install -D tailwindcss ${TAILWIND_PLUGIN}`);
    }
    const loader = path.endsWith(".module.css") ? "local-css" : "css";
    if (all.length === 0) return contents === source ? undefined : { contents, loader };
    const result = await postcss(all).process(contents, { ...options, from: path, to: path, map: false });
    for (const { type, file } of result.messages) if (type === "dependency") this.dependencies.add(file);
    return { contents: result.css, loader, warnings: result.warnings().map(({ text }) => ({ text })) };
  }

  #loadConfig(): Promise<PostcssConfig> {
    this.#config ??= loadConfig({}, this.root, { stopDir: this.root }).catch((error: Error) => {
      this.#config = undefined;
      if (error.message.startsWith("No PostCSS Config found")) return { plugins: [] };
      throw error;
    }) as Promise<PostcssConfig>;
    return this.#config;
  }

  /** Node caches a failed lookup of a package, and `dev` must notice an install. */
  #isInstalled(name: string): boolean {
    return (this.#require.resolve.paths(name) ?? []).some((folder) => existsSync(join(folder, name)));
  }
}

/** A config may list a plugin, or the function that makes it. */
function isTailwind(plugin: AcceptedPlugin): boolean {
  const made = typeof plugin === "function" && "postcss" in plugin ? (plugin as () => unknown)() : plugin;
  return /tailwindcss/.test((made as { postcssPlugin?: string }).postcssPlugin ?? "");
}

function toFailure(error: CssSyntaxError, path: string): OnLoadResult {
  const { file = path, line = 1, column = 1 } = error;
  const lineText = existsSync(file) ? (readFileSync(file, "utf8").split(/\r?\n/)[line - 1] ?? "") : "";
  return {
    errors: [{ text: error.reason ?? error.message, location: { file, line, column: column - 1, lineText } }],
  };
}
