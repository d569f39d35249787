import { existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { root, run } from "./shell.js";

const packagesIn = (file) => JSON.parse(readFileSync(file, "utf8")).packages;

/** `folder` has a lock file of its own. A relative path starts at the project's root. */
export function isInstalled(folder = ".") {
  const installedList = resolve(root, folder, "node_modules/.package-lock.json");
  if (!existsSync(installedList)) return false;
  const installed = packagesIn(installedList);
  const locked = packagesIn(resolve(root, folder, "package-lock.json"));
  // The command and rxxxt/testing need the project's own optional dependencies.
  const needed = Object.keys(locked[""].optionalDependencies ?? {}).map((name) => `node_modules/${name}`);
  return Object.entries(locked).every(
    ([path, { version, optional }]) =>
      path === "" || (optional && !needed.includes(path)) || installed[path]?.version === version,
  );
}

/** Installs what the folder's lock file names, unless that is there already. */
export function ensureDependencies(folder = ".") {
  if (isInstalled(folder)) return;
  run("npm", ["ci", "--include=dev", "--include=optional", "--ignore-scripts"], {
    cwd: resolve(root, folder),
  });
}
