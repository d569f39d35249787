import { existsSync } from "node:fs";
import { join } from "node:path";
import { ensureDependencies, isInstalled } from "./dependencies.js";
import { ensurePrograms } from "./programs.js";
import { attempt, root, run, runTool } from "./shell.js";

const folder = join(root, "scripts/runtimes");

/** Node's makers publish no npm package, so it comes from conda-forge. */
function ensureNewestNode() {
  const prefix = join(folder, "node_modules/.node");
  const path = join(prefix, "bin/node");
  const args = ["create", "--quiet", "--yes", "--prefix", prefix, "--channel", "conda-forge", "nodejs"];
  if (existsSync(path) || attempt("micromamba", args)) return path;
  console.error(
    "This command needs the newest Node. Install micromamba, or name its path in NEWEST_NODE_PATH.",
  );
  process.exit(1);
}

ensureDependencies();
ensurePrograms(["chromium"]);
// The install scripts of Bun and Deno pick the program for this platform.
if (!isInstalled(folder)) run("npm", ["ci", "--include=dev", "--no-audit", "--no-fund"], { cwd: folder });
process.env.NEWEST_NODE_PATH ||= ensureNewestNode();
await import("./build.js");
runTool("vitest", "run", "--config", "test/runtimes/vitest.config.js", ...process.argv.slice(2));
