import { ensureDependencies } from "./dependencies.js";
import { runTool } from "./shell.js";

ensureDependencies();
await import("./build.js");
runTool("vitest", "run", "--project", "unit", ...process.argv.slice(2));
