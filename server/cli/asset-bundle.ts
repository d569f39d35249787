import { existsSync, mkdirSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { build, type Loader, type OutputFile, type Plugin } from "esbuild";
import type { Project } from "./project.js";
import type { AssetList } from "./served/assets.js";
import { ownRxxxt } from "./server-bundle.js";

export interface AssetBundle {
  links: AssetList["links"];
  files: OutputFile[];
  /** The source files of the bundle. */
  inputs: string[];
}

const CODE = /\.(css|[cm]?[jt]sx?)$/;
const NOT_FOR_PAGES = /^\.|\.d\.ts$|\.test\./;
const MEDIA = "avif gif ico jpeg jpg png svg webp eot otf ttf woff woff2 mp3 mp4 ogg wav webm".split(" ");

/** A path from the root in a stylesheet is a URL of the site, such as that of a public file. */
const siteUrls: Plugin = {
  name: "site-urls",
  setup(bundler) {
    bundler.onResolve({ filter: /^\// }, ({ path, kind }) =>
      kind === "url-token" ? { path, external: true } : undefined,
    );
  },
};

const namesIn = (folder: string): string[] => (existsSync(folder) ? readdirSync(folder) : []);

/** Each script and stylesheet directly in assets/ is an entry. What they import may be anywhere. */
export async function bundleAssets(
  { root }: Project,
  outdir: string,
  isDevelopment: boolean,
): Promise<AssetBundle> {
  const folder = join(root, "assets");
  const names = namesIn(folder).filter((name) => CODE.test(name) && !NOT_FOR_PAGES.test(name));
  if (names.length === 0) return { links: {}, files: [], inputs: [] };
  const loader: Record<string, Loader> = Object.fromEntries(MEDIA.map((ending) => [`.${ending}`, "file"]));
  const { metafile, outputFiles } = await build({
    absWorkingDir: root,
    entryPoints: names.map((name) => `assets/${name}`),
    outdir,
    entryNames: "[name]-[hash]",
    assetNames: "[name]-[hash]",
    bundle: true,
    format: "iife",
    target: ["chrome111", "firefox114", "safari16.4"],
    minify: !isDevelopment,
    sourcemap: isDevelopment,
    loader,
    plugins: [ownRxxxt(false), siteUrls],
    metafile: true,
    write: false,
    logLevel: "silent",
  });
  const links: AssetList["links"] = {};
  for (const [output, { entryPoint, cssBundle }] of Object.entries(metafile.outputs)) {
    if (entryPoint)
      links[basename(entryPoint)] = { file: basename(output), style: cssBundle && basename(cssBundle) };
  }
  return {
    links,
    files: outputFiles,
    inputs: Object.keys(metafile.inputs).map((path) => resolve(root, path)),
  };
}

/** Lists the paths inside public/, with forward slashes. It skips dot files, except those in .well-known. */
export function listPublicFiles(root: string, inside = ""): string[] {
  const folder = join(root, "public", inside);
  return namesIn(folder)
    .filter((name) => !name.startsWith(".") || name === ".well-known")
    .flatMap((name) => {
      const stats = statSync(join(folder, name), { throwIfNoEntry: false });
      if (stats?.isDirectory()) return listPublicFiles(root, `${inside}${name}/`);
      return stats?.isFile() ? inside + name : [];
    });
}

export function writeFiles(files: readonly OutputFile[]): void {
  for (const { path, contents } of files) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, contents);
  }
}
