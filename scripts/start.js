import { pathToFileURL } from "node:url";
import { ensureDependencies } from "./dependencies.js";

ensureDependencies();
// These modules are imported late, since they need the dependencies.
await import("./build.js");
const { bundleExamples } = await import("./bundle-examples.js");

const bundle = await bundleExamples();
process.setSourceMapsEnabled(true);
await import(pathToFileURL(bundle).href);
