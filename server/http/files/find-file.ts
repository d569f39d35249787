import type { Stats } from "node:fs";
import { access, constants, realpath, stat } from "node:fs/promises";
import { join, relative, sep } from "node:path";

export interface FoundFile {
  path: string;
  stats: Stats;
}

const ABSENT: readonly unknown[] = ["ENOENT", "ENOTDIR", "ENAMETOOLONG", "ELOOP", "EACCES"];

function absent(error: NodeJS.ErrnoException): undefined {
  if (!ABSENT.includes(error.code)) throw error;
}

/** Undefined unless it is an ordinary file that can be read. */
export async function findFile(path: string): Promise<FoundFile | undefined> {
  if (path.includes("\0")) return undefined;
  const stats = await access(path, constants.R_OK)
    .then(() => stat(path))
    .catch(absent);
  return stats?.isFile() ? { path, stats } : undefined;
}

/** A name that is empty or holds a separator would give a file a second path, which no guard knows. */
const isPlainName = (name: string): boolean => /^[^./\\\0][^/\\\0]*$/.test(name);

/** `names` may come from a client. Neither they nor a link can lead out of the folder, or to a dot file. */
export async function findInFolder(folder: string, names: readonly string[]): Promise<FoundFile | undefined> {
  if (!names.every(isPlainName)) return undefined;
  const path = await realpath(join(folder, ...names)).catch(absent);
  if (!path) return undefined;
  const root = await realpath(folder);
  const steps = relative(root, path).split(sep);
  return steps.every(isPlainName) && join(root, ...steps) === path ? findFile(path) : undefined;
}
