import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { isInstalled } from "./dependencies.js";
import { attempt, root } from "./shell.js";

export const boardFolder = join(root, "examples/issue-board");

/** An install may have been interrupted, or made for another version of Node. */
function opensDatabase() {
  const code = 'new (require("better-sqlite3"))(":memory:")';
  return attempt(process.execPath, ["--eval", code], { cwd: boardFolder, stdio: "ignore" });
}

/** Installs the issue board's own packages, unless they are there. Other steps can run until it is awaited. */
export async function ensureBoardDependencies() {
  if (isInstalled(boardFolder) && opensDatabase()) return;
  console.log("Installing the issue board's packages. Without a prebuilt SQLite, that takes about a minute.");
  const npm = spawn("npm", ["ci", "--no-audit", "--no-fund"], {
    cwd: boardFolder,
    stdio: "inherit",
    shell: process.platform === "win32",
    // Nearly all of the time that SQLite takes to compile goes into optimising it.
    env: { CFLAGS: "-O0", CXXFLAGS: "-O0", JOBS: "max", ...process.env },
  });
  await once(npm, "exit");
  if (npm.exitCode === 0 && opensDatabase()) return;
  console.error(
    `Failed: npm ci in ${boardFolder}. To compile better-sqlite3, it needs Python, make and g++.`,
  );
  process.exit(1);
}
