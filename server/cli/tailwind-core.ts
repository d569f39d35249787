/** Compiles Tailwind for an app that has `tailwindcss` alone. That package reads no files, so this module does. */
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, relative, resolve } from "node:path";
import { pathToFileURL } from "node:url";

const SOURCE_FILE = /\.([cm]?[jt]sx?|html|mdx?)$/;
const IGNORED = /^(\.|node_modules$|dist$)/;
const RELATIVE_URL = /url\((["']?)(?![a-z]+:|[/#"'])([^"')]+)\1\)/gi;
/** A class name may have quotes and other punctuation inside its square brackets only. */
const CANDIDATE = /(?:[\w@!*:./%()-]|\[[^\s\]]*(?:\][^\s\]["'`]*)?\])+/g;
const WORD = /[^\s"'`{}]+/g;

const needsPlugin = (what: string): Error =>
  new Error(`${what} needs Tailwind's own plugin. Run: npm install -D @tailwindcss/postcss`);

export async function compileWithTailwindCore(
  css: string,
  file: string,
  root: string,
  dependencies: Set<string>,
): Promise<string> {
  const read = (path: string): string => {
    dependencies.add(path);
    return readFileSync(path, "utf8");
  };
  const { compile } = createRequire(join(root, "package.json"))("tailwindcss");
  if (!compile) throw new Error("This Tailwind is older than version 4, and needs a PostCSS config.");
  const compiler = await compile(css, {
    base: dirname(file),
    async loadStylesheet(id: string, from: string) {
      const path = findFile(id === "tailwindcss" ? "tailwindcss/index.css" : id, from);
      const base = dirname(path);
      // The import is inlined, so its URLs must be relative to the importing file.
      const rebase = (_: string, _quote: string, url: string): string =>
        `url("./${relative(dirname(file), resolve(base, url)).replaceAll("\\", "/")}")`;
      return { path, base, content: read(path).replace(RELATIVE_URL, rebase) };
    },
    async loadModule(id: string, from: string) {
      const path = findFile(id, from);
      const loaded = await import(pathToFileURL(path).href);
      return { path, base: dirname(path), module: loaded.default ?? loaded };
    },
  });
  if (compiler.root || compiler.sources?.length > 0) throw needsPlugin("Choosing the sources to scan");
  // Tailwind ignores every candidate that is not one of its classes.
  const candidates = sourceFilesIn(root)
    .map(read)
    .flatMap((text) => [...(text.match(CANDIDATE) ?? []), ...(text.match(WORD) ?? [])]);
  return compiler.build([...new Set(candidates)]);
}

function findFile(id: string, from: string): string {
  const beside = [resolve(from, `${id}.css`), resolve(from, id)].find(existsSync);
  if (beside) return beside;
  try {
    return createRequire(join(from, "index.js")).resolve(id);
  } catch {
    throw id.startsWith(".") ? new Error(`Could not resolve "${id}"`) : needsPlugin(`Finding "${id}"`);
  }
}

const sourceFilesIn = (folder: string): string[] =>
  readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    if (IGNORED.test(entry.name)) return [];
    if (entry.isDirectory()) return sourceFilesIn(join(folder, entry.name));
    return entry.isFile() && SOURCE_FILE.test(entry.name) ? join(folder, entry.name) : [];
  });
