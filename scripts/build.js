import { chmodSync, cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { bundleRuntime } from "./bundle-runtime.js";
import { bundleTooling } from "./bundle-tooling.js";
import { root, runTool } from "./shell.js";

const dist = join(root, "dist");

/** TypeScript loads @types/node only where it is asked to, and a user's tsconfig need not ask. */
function referToNodeTypes() {
  for (const name of readdirSync(dist, { recursive: true })) {
    if (!name.endsWith(".d.ts")) continue;
    const text = readFileSync(join(dist, name), "utf8");
    if (text.includes('"node:')) writeFileSync(join(dist, name), `/// <reference types="node" />\n${text}`);
  }
}

rmSync(dist, { recursive: true, force: true });
runTool("tsc", "--project", "tsconfig.build.json");
referToNodeTypes();
await bundleRuntime();
await bundleTooling();
cpSync(join(root, "template"), join(dist, "template"), { recursive: true });
cpSync(join(root, "server/cli/assets.d.ts"), join(dist, "assets.d.ts"));
chmodSync(join(dist, "server/cli/main.js"), 0o755);
