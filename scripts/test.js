import { ensureBoardDependencies } from "./board-dependencies.js";
import { ensureDependencies } from "./dependencies.js";
import { ensurePrograms } from "./programs.js";
import { runTool } from "./shell.js";

// SQLite compiles beside the next steps.
const board = ensureBoardDependencies();
ensureDependencies();
ensurePrograms();
await import("./build.js");
runTool("biome", "ci", "--error-on-warnings");
runTool("tsc");
await board;
runTool("vitest", "run", ...process.argv.slice(2));
