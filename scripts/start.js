import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { ensureDependencies } from "./dependencies.js";
import { root } from "./shell.js";

ensureDependencies();
// Imported only now, since they need the dependencies.
await import("./build.js");
const { build } = await import("esbuild");

const outfile = join(root, "build/examples.js");
await build({
  absWorkingDir: root,
  entryPoints: ["examples/main.ts"],
  outfile,
  bundle: true,
  platform: "node",
  format: "esm",
  packages: "external",
  sourcemap: true,
  // Without the project's path mapping, "rxxxt" is the built package, as it is for a user.
  tsconfigRaw: { compilerOptions: { jsx: "react-jsx", jsxImportSource: "rxxxt" } },
});
process.setSourceMapsEnabled(true);
await import(pathToFileURL(outfile).href);
