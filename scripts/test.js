import { ensureDependencies } from "./dependencies.js";
import { ensurePrograms } from "./programs.js";
import { runTool } from "./shell.js";

ensureDependencies();
ensurePrograms();
await import("./build.js");
runTool("biome", "ci", "--error-on-warnings");
runTool("tsc");
runTool("vitest", "run", ...process.argv.slice(2));
