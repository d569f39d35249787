import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { apiReference } from "./api-reference.js";
import { root } from "./shell.js";

await import("./build.js");
writeFileSync(join(root, "docs/api.md"), apiReference());
