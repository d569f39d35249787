import { join } from "node:path";
import { ensureDependencies } from "./dependencies.js";
import { ensurePrograms } from "./programs.js";
import { root } from "./shell.js";

const flags = process.argv.slice(2);

ensureDependencies();
ensureDependencies("bench");
if (!flags.includes("--quick") && !flags.includes("--stores")) ensurePrograms(["chromium"]);
await import("./build.js");

// Node 20 does not run TypeScript.
const { build } = await import("esbuild");
await build({
  absWorkingDir: join(root, "bench"),
  entryPoints: ["main.ts", "store.ts", "servers/ws.ts", "servers/svelte.ts"],
  entryNames: "[name]",
  outdir: "build",
  bundle: true,
  platform: "node",
  format: "esm",
  packages: "external",
});
await import(flags.includes("--stores") ? "../bench/build/store.js" : "../bench/build/main.js");
