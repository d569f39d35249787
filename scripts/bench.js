import { parseArgs } from "node:util";
import { ensureDependencies } from "./dependencies.js";
import { ensurePrograms } from "./programs.js";

const { values: options } = parseArgs({
  options: { quick: { type: "boolean" }, json: { type: "boolean" }, chart: { type: "string" } },
});

ensureDependencies();
ensureDependencies("bench");
if (!options.quick) ensurePrograms(["chromium"]);
await import("./build.js");
const { bench } = await import("../bench/main.js");
await bench(options);
