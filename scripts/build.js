import { rmSync } from "node:fs";
import { join } from "node:path";
import { bundleRuntime } from "./bundle-runtime.js";
import { root, runTool } from "./shell.js";

rmSync(join(root, "dist"), { recursive: true, force: true });
runTool("tsc", "--project", "tsconfig.build.json");
await bundleRuntime();
