import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { boardFolder, ensureBoardDependencies } from "./board-dependencies.js";
import { ensureDependencies } from "./dependencies.js";
import { root } from "./shell.js";

const installed = ensureBoardDependencies();
ensureDependencies();
await import("./build.js");
await installed;

// The command runs in this process, so that a signal reaches it.
const command = join(root, "dist/server/cli/main.js");
process.chdir(boardFolder);
process.argv = [process.execPath, command, "dev", "src/main.tsx"];
await import(pathToFileURL(command).href);
