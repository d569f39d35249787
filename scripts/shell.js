import { spawnSync } from "node:child_process";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = join(dirname(fileURLToPath(import.meta.url)), "..");

/** Returns whether the command succeeded. */
export function attempt(command, args, options = {}) {
  // On Windows, npm and npx are batch files, which only a shell can start.
  const shell = process.platform === "win32" && /^np[mx]$/.test(command);
  return spawnSync(command, args, { cwd: root, stdio: "inherit", shell, ...options }).status === 0;
}

/** Ends this process if the command fails. */
export function run(command, args, options) {
  if (attempt(command, args, options)) return;
  console.error(`Failed: ${[command, ...args].join(" ")}`);
  process.exit(1);
}

export const runTool = (name, ...args) => run("npx", ["--no", "--", name, ...args]);
