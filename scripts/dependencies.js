import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { root, run } from "./shell.js";

const packagesIn = (file) => JSON.parse(readFileSync(join(root, file), "utf8")).packages;

function isInstalled() {
  const installedList = "node_modules/.package-lock.json";
  if (!existsSync(join(root, installedList))) return false;
  const installed = packagesIn(installedList);
  return Object.entries(packagesIn("package-lock.json")).every(
    ([path, { version, optional }]) => path === "" || optional || installed[path]?.version === version,
  );
}

/** Installs what the lock file names, unless that is there already. */
export function ensureDependencies() {
  if (!isInstalled()) run("npm", ["ci", "--include=dev", "--ignore-scripts"]);
}
