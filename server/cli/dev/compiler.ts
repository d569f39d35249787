import { statSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { type BuildContext, context, type OutputFile, type Plugin, transform } from "esbuild";
import { compileFiles } from "../../compiler/output.js";
import { bundleAssets, writeFiles } from "../asset-bundle.js";
import type { Project } from "../project.js";
import { serverOptions, serverPlugins, splitOutput } from "../server-bundle.js";
import { Stylesheets } from "../stylesheets.js";
import { readEnvFile } from "./env-file.js";
import type { DevAssets } from "./messages.js";

export interface Compiled {
  bundle: OutputFile;
  /** The source files of the server bundle. */
  sources: string[];
  /** The variables of the .env file. */
  env: Record<string, string>;
  assets: DevAssets;
  /** The source files of the assets, and the public files. */
  assetSources: string[];
}

/** Rewrites `import.meta`, so that a bundled module still finds the files beside its source. */
const ownImportMeta: Plugin = {
  name: "own-import-meta",
  setup(bundler) {
    bundler.onLoad({ filter: /\.m?[jt]sx?$/ }, async ({ path }) => {
      const text = await readFile(path, "utf8");
      if (!text.includes("import.meta.")) return undefined;
      const values = { url: pathToFileURL(path).href, filename: path, dirname: dirname(path) };
      const result = await transform(text, {
        loader: path.replace(/.*\.m?/, "") as "ts",
        jsx: "preserve",
        sourcefile: basename(path),
        sourcemap: "inline",
        define: Object.fromEntries(
          Object.entries(values).map(([name, value]) => [`import.meta.${name}`, JSON.stringify(value)]),
        ),
      }).catch(() => undefined);
      // The bundler reports a syntax error itself.
      return result && { contents: result.code, loader: "jsx" };
    });
  },
};

/** Compiles a project incrementally, into a folder from which its packages can be imported. */
export class Compiler {
  readonly folder: string;
  readonly #outfile: string;
  readonly #stylesheets: Stylesheets;
  readonly #server: Promise<BuildContext<{ write: false; metafile: true }>>;

  constructor(readonly project: Project) {
    this.folder = join(project.root, `node_modules/.cache/rxxxt/dev-${process.pid}`);
    this.#outfile = join(this.folder, "server.mjs");
    const stylesheets = new Stylesheets(project.root);
    this.#stylesheets = stylesheets;
    this.#server = context({
      ...serverOptions(project),
      entryPoints: [project.entry],
      outfile: this.#outfile,
      sourcemap: "inline",
      // State keys hold the names of components, and a new import could make the bundler rename one.
      keepNames: true,
      plugins: [
        ...serverPlugins({ isDevelopment: true, isExternal: () => true, stylesheets }),
        ownImportMeta,
      ],
    });
  }

  /** Rejects with esbuild's failure. */
  async compile(): Promise<Compiled> {
    const { project } = this;
    const folder = join(this.folder, "assets");
    const server = await (await this.#server).rebuild();
    const { code, imported } = splitOutput(server.outputFiles, this.#outfile);
    compileFiles([code]);
    const { list, files, inputs } = await bundleAssets(project, imported, {
      outdir: folder,
      isDevelopment: true,
      stylesheets: this.#stylesheets,
    });
    writeFiles(files.filter(({ path }) => !statSync(path, { throwIfNoEntry: false })));
    const publicFiles = list.public.map((path) => join(project.root, "public", path));
    const publicVersion = publicFiles
      .map((path) => path + statSync(path, { throwIfNoEntry: false })?.mtimeMs)
      .join();
    return {
      bundle: code,
      env: readEnvFile(join(project.root, ".env")),
      sources: Object.keys(server.metafile.inputs).map((path) => resolve(project.root, path)),
      assets: { list, folder, publicVersion },
      assetSources: [...inputs, ...publicFiles],
    };
  }

  async dispose(): Promise<void> {
    await (await this.#server).dispose();
  }
}
