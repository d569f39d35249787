import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { root } from "./shell.js";

/** As long as the hash that replaces it, so that the source map stays right. */
const PLACEHOLDER = "__RUNTIME___";

export async function bundleRuntime() {
  const { outputFiles } = await build({
    absWorkingDir: root,
    entryPoints: ["client/index.ts"],
    outfile: "runtime.js",
    bundle: true,
    minify: true,
    format: "iife",
    target: "es2022",
    sourcemap: "external",
    write: false,
    define: { RUNTIME_HASH: JSON.stringify(PLACEHOLDER) },
    banner: { js: "/*! rxxxt, with morphdom. Both are under the MIT licence. */" },
  });
  const textOf = (ending) => outputFiles.find(({ path }) => path.endsWith(ending)).text;
  const hash = createHash("sha256").update(textOf(".js")).digest("hex").slice(0, PLACEHOLDER.length);
  const bundle = { code: textOf(".js").replaceAll(PLACEHOLDER, hash), sourceMap: textOf(".map"), hash };
  const lines = Object.entries(bundle).map(
    ([name, text]) => `export const ${name} = ${JSON.stringify(text)};\n`,
  );
  mkdirSync(join(root, "dist"), { recursive: true });
  writeFileSync(join(root, "dist/runtime-bundle.js"), lines.join(""));
  writeFileSync(
    join(root, "dist/morphdom-LICENSE"),
    readFileSync(join(root, "node_modules/morphdom/LICENSE")),
  );
}
