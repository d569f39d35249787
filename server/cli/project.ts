import { existsSync, realpathSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { Refusal } from "./refusal.js";

export interface Project {
  entry: string;
  /** The folder of the entry's package.json, or else the working directory. assets/ and public/ are in it. */
  root: string;
}

export function findProject(given: string): Project {
  const stats = statSync(given, { throwIfNoEntry: false });
  if (!stats) throw new Refusal(`The entry ${given} does not exist. Name the file that starts your app.`);
  if (!stats.isFile())
    throw new Refusal(`The entry ${given} is a folder. Name the file that starts your app.`);
  const entry = realpathSync(given);
  return { entry, root: packageFolderOf(entry) ?? process.cwd() };
}

export function packageFolderOf(path: string): string | undefined {
  const folder = dirname(path);
  if (folder === path) return undefined;
  return existsSync(join(folder, "package.json")) ? folder : packageFolderOf(folder);
}
