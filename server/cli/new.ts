import { execSync } from "node:child_process";
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { CommandError, OWN_FOLDER, OWN_MANIFEST, packageFolderOf, readManifest } from "./project.js";

export function writeApp(given: string): void {
  const folder = resolve(given);
  const stats = statSync(folder, { throwIfNoEntry: false });
  if (stats && (!stats.isDirectory() || readdirSync(folder).some((name) => name !== ".git")))
    throw new CommandError(`${given} exists, and is not an empty folder. Choose another name.`);

  const rxxxt = isFromRegistry()
    ? `^${OWN_MANIFEST.version}`
    : `file:vendor/${packInto(join(folder, "vendor"))}`;
  cpSync(join(OWN_FOLDER, "dist/template"), folder, { recursive: true });
  // npm leaves a .gitignore out of a package.
  renameSync(join(folder, "gitignore"), join(folder, ".gitignore"));
  const manifest = {
    name:
      basename(folder)
        .toLowerCase()
        .replace(/[^a-z0-9]+/g, "-")
        .replace(/^-|-$/g, "") || "app",
    private: true,
    type: "module",
    scripts: {
      dev: "rxxxt dev src/main.ts",
      test: "tsc && vitest run",
      build: "rxxxt build src/main.ts",
      start: "node dist",
    },
    // pnpm links only what an app lists, and an app imports Hono's middleware and Node's types itself.
    dependencies: { ...versionsOf("hono"), rxxxt, ...versionsOf("zod") },
    devDependencies: versionsOf("@tailwindcss/postcss", "@types/node", "tailwindcss", "typescript", "vitest"),
  };
  writeFileSync(join(folder, "package.json"), `${JSON.stringify(manifest, undefined, 2)}\n`);
  console.log(
    `Wrote the app. Next:\n\n  cd ${/^[\w./-]+$/.test(given) ? given : `"${given}"`}\n  npm install\n  npm run dev`,
  );
}

/** A new app gets the versions that rxxxt is tested with. */
function versionsOf(...names: string[]): Record<string, string> {
  const { dependencies, optionalDependencies, devDependencies } = OWN_MANIFEST;
  const all = { ...dependencies, ...optionalDependencies, ...devDependencies };
  return Object.fromEntries(names.map((name) => [name, all[name]]));
}

/** Returns whether the project or npx that installed this copy asked for it by version. */
function isFromRegistry(): boolean {
  const installer = basename(join(OWN_FOLDER, "..")) === "node_modules" && packageFolderOf(OWN_FOLDER);
  if (!installer) return false;
  const { dependencies, devDependencies } = readManifest(join(installer, "package.json"));
  return /^[\^~]?\d[\w.+-]*$/.test(dependencies?.rxxxt ?? devDependencies?.rxxxt ?? "");
}

/** Packs rxxxt into the app, since the original tarball or clone may be deleted. Returns the file's name. */
function packInto(destination: string): string {
  const stage = mkdtempSync(join(tmpdir(), "rxxxt-new-"));
  try {
    for (const name of ["dist", "LICENSE", "README.md"].filter((file) => existsSync(join(OWN_FOLDER, file))))
      cpSync(join(OWN_FOLDER, name), join(stage, name), { recursive: true });
    // This skips the "prepare" script, which needs the sources.
    writeFileSync(join(stage, "package.json"), JSON.stringify({ ...OWN_MANIFEST, scripts: undefined }));
    const name = execSync("npm pack --silent", { cwd: stage, encoding: "utf8" }).trim();
    mkdirSync(destination, { recursive: true });
    cpSync(join(stage, name), join(destination, name));
    return name;
  } finally {
    rmSync(stage, { recursive: true, force: true });
  }
}
