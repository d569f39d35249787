import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";

export interface Manifest {
  version: string;
  dependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
  [other: string]: unknown;
}

export const readManifest = (file: string): Manifest => JSON.parse(readFileSync(file, "utf8"));

const manifestFile = fileURLToPath(import.meta.resolve("rxxxt/package.json"));

/** The copy of rxxxt that this command belongs to. */
export const OWN_FOLDER: string = dirname(manifestFile);
export const OWN_MANIFEST: Manifest = readManifest(manifestFile);
