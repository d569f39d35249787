import { existsSync, readFileSync, realpathSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

/** An error that ends the command with its message, and no stack trace. */
export class CommandError extends Error {}

export interface Project {
  entry: string;
  /** The folder of the entry's package.json, or else the working directory. assets/ and public/ are in it. */
  root: string;
}

export function findProject(given: string): Project {
  const stats = statSync(given, { throwIfNoEntry: false });
  if (!stats)
    throw new CommandError(`The entry ${given} does not exist. Name the file that starts your app.`);
  if (!stats.isFile())
    throw new CommandError(`The entry ${given} is a folder. Name the file that starts your app.`);
  const entry = realpathSync(given);
  return { entry, root: packageFolderOf(entry) ?? process.cwd() };
}

export function packageFolderOf(path: string): string | undefined {
  const folder = dirname(path);
  if (folder === path) return undefined;
  return existsSync(join(folder, "package.json")) ? folder : packageFolderOf(folder);
}

export interface Manifest {
  version: string;
  dependencies?: Record<string, string>;
  optionalDependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
  [other: string]: unknown;
}

export const readManifest = (file: string): Manifest => JSON.parse(readFileSync(file, "utf8"));

const manifestFile = fileURLToPath(import.meta.resolve("rxxxt/package.json"));

/** The copy of rxxxt that this command belongs to. */
export const OWN_FOLDER: string = dirname(manifestFile);
export const OWN_MANIFEST: Manifest = readManifest(manifestFile);
