import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { ensureDependencies } from "./dependencies.js";

ensureDependencies();
// These modules are imported late, since they need the dependencies.
await import("./build.js");
const { bundleExamples } = await import("./bundle-examples.js");

const bundle = await bundleExamples();
// One process at a time can have a store's file, so each port has its own. Port 0 is another one at each start.
const port = Number(process.env.PORT || 3000);
if (port) process.env.TODOS_FILE ??= join(dirname(bundle), `todos-${port}.json`);
process.setSourceMapsEnabled(true);
await import(pathToFileURL(bundle).href);
