import { join } from "node:path";
import { build } from "esbuild";
import { root } from "./shell.js";

/** Returns the bundle's path. It is in build/, where the examples expect to be when they look for their files. */
export async function bundleExamples(name = "examples.js") {
  const outfile = join(root, "build", name);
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
  return outfile;
}
