import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { Script } from "node:vm";
import { type BuildOptions, build, type Metafile, transform } from "esbuild";
import { BROWSERS, MEDIA_OPTIONS, mediaUrls, siteUrls } from "./asset-imports.js";
import type { Project } from "./project.js";
import type { AssetLink, AssetList } from "./served/assets.js";
import { ownRxxxt } from "./server-bundle.js";
import type { Stylesheets } from "./stylesheets.js";

export interface BundledFile {
  path: string;
  contents: Uint8Array;
}

export interface AssetBundle {
  list: AssetList;
  files: BundledFile[];
  /** The source files of the bundle. */
  inputs: string[];
}

export interface AssetOptions {
  outdir: string;
  isDevelopment: boolean;
  stylesheets: Stylesheets;
}

const CODE = /\.(css|[cm]?[jt]sx?)$/;
const NOT_FOR_PAGES = /^\.|\.d\.ts$|\.test\./;

/** A classic script has no `import.meta`, and a module has no `currentScript`. */
const browserMediaUrls = (scriptUrl: string) => mediaUrls(`export default new URL(name, ${scriptUrl}).href;`);

const namesIn = (folder: string): string[] => (existsSync(folder) ? readdirSync(folder) : []);

/**
 * Each script and stylesheet directly in assets/ is an entry. What they import may be anywhere. `imported` holds the
 * stylesheet and the media files that the server's code imports.
 */
export async function bundleAssets(
  project: Project,
  imported: readonly BundledFile[],
  options: AssetOptions,
): Promise<AssetBundle> {
  const names = namesIn(join(project.root, "assets")).filter(
    (name) => CODE.test(name) && !NOT_FOR_PAGES.test(name),
  );
  const entries = await Promise.all(names.map((name) => bundleEntry(project, name, options)));
  const placed = await Promise.all(imported.map((file) => placeImported(file, options)));
  const all = [...entries.flatMap(({ files }) => files), ...placed];
  const files = [...new Map(all.map((file) => [file.path, file])).values()];
  return {
    list: {
      links: Object.fromEntries(entries.map(({ link }, index) => [names[index], link])),
      imported: placed.map(({ path }) => basename(path)).find((name) => name.endsWith(".css")),
      bundled: files.map(({ path }) => basename(path)),
      public: listPublicFiles(project.root),
    },
    files,
    inputs: [...entries.flatMap(({ inputs }) => inputs), ...options.stylesheets.dependencies],
  };
}

async function bundleEntry(
  { root }: Project,
  name: string,
  { outdir, isDevelopment, stylesheets }: AssetOptions,
): Promise<{ link: AssetLink; files: BundledFile[]; inputs: string[] }> {
  const bundle = (format: BuildOptions["format"], scriptUrl: string) =>
    build({
      absWorkingDir: root,
      entryPoints: [`assets/${name}`],
      outdir,
      entryNames: "[name]-[hash]",
      // Each entry has its own copy of a module, so equal chunks of two entries need different URLs.
      chunkNames: `[name]-[hash]-${name.replace(/\W/g, "-")}`,
      ...MEDIA_OPTIONS,
      bundle: true,
      format,
      splitting: format === "esm",
      target: BROWSERS,
      minify: !isDevelopment,
      sourcemap: isDevelopment,
      plugins: [ownRxxxt(false), siteUrls, browserMediaUrls(scriptUrl), stylesheets.plugin],
      metafile: true,
      write: false,
      logLevel: "silent",
    });
  const whole = await bundle("iife", "document.currentScript?.src ?? location.href");
  // Only ES modules can be split into chunks.
  const isSplit = hasDynamicImport(whole.metafile);
  const { metafile, outputFiles } = isSplit ? await bundle("esm", "import.meta.url") : whole;

  const source = Object.values(whole.metafile.outputs).find(({ entryPoint }) => entryPoint)?.entryPoint;
  const [[output, { cssBundle }]] = Object.entries(metafile.outputs).filter(
    ([, { entryPoint }]) => entryPoint === source,
  );
  const link: AssetLink = { file: basename(output), style: cssBundle && basename(cssBundle) };
  const files = outputFiles.map(({ path, contents, text }) => {
    if (!isSplit || basename(path) !== link.file) return { path, contents };
    const classic = toClassicScript(text);
    link.isModule = !classic;
    return { path, contents: Buffer.from(classic ?? text) };
  });
  return { link, files, inputs: Object.keys(metafile.inputs).map((path) => resolve(root, path)) };
}

const hasDynamicImport = ({ inputs }: Metafile): boolean =>
  Object.values(inputs).some(({ imports }) =>
    imports.some(({ kind, external }) => kind === "dynamic-import" && !external),
  );

/** A module is deferred, so an entry stays a classic script unless it needs the syntax of modules. */
function toClassicScript(code: string): string | undefined {
  const wrapped = `(()=>{${code}\n})();\n`;
  try {
    new Script(wrapped);
    return wrapped;
  } catch {
    return undefined;
  }
}

/** The server's bundle targets Node, so its stylesheet is compiled for browsers here. */
async function placeImported(
  { path, contents }: BundledFile,
  { outdir, isDevelopment }: AssetOptions,
): Promise<BundledFile> {
  if (!path.endsWith(".css")) return { path: join(outdir, basename(path)), contents };
  const { code } = await transform(contents, { loader: "css", target: BROWSERS, minify: !isDevelopment });
  const hash = createHash("sha256").update(code).digest("hex").slice(0, 8);
  return { path: join(outdir, `components-${hash}.css`), contents: Buffer.from(code) };
}

/** Lists the paths inside public/, with forward slashes. It skips dot files, except those in .well-known. */
function listPublicFiles(root: string, inside = ""): string[] {
  const folder = join(root, "public", inside);
  return namesIn(folder)
    .filter((name) => !name.startsWith(".") || name === ".well-known")
    .flatMap((name) => {
      const stats = statSync(join(folder, name), { throwIfNoEntry: false });
      if (stats?.isDirectory()) return listPublicFiles(root, `${inside}${name}/`);
      return stats?.isFile() ? inside + name : [];
    });
}

export function writeFiles(files: readonly BundledFile[]): void {
  for (const { path, contents } of files) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, contents);
  }
}
