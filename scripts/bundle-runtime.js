import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { minify } from "terser";
import { root } from "./shell.js";

/** Each is a file in client/parts, and loads on demand. */
const PARTS = ["repair", "uploads"];

/** As long as the hash that replaces it, so that the source maps stay right. */
const PLACEHOLDER = "__RUNTIME___";

/** Binds a part's imports of the core to the running runtime. */
const runningCore = {
  name: "running-core",
  setup(bundler) {
    bundler.onResolve({ filter: /\/core\.js$/ }, () => ({ path: "core", namespace: "running" }));
    bundler.onLoad({ filter: /core/, namespace: "running" }, () => ({
      contents: 'module.exports = rxxxt[Symbol.for("rxxxt")];',
    }));
  },
};

async function bundle(name, entry, isPart) {
  const { outputFiles, metafile } = await build({
    absWorkingDir: root,
    entryPoints: [entry],
    outfile: `${name}.js`,
    bundle: true,
    minify: true,
    format: isPart ? "esm" : "iife",
    target: "es2022",
    sourcemap: "external",
    metafile: true,
    write: false,
    define: { RUNTIME_HASH: JSON.stringify(PLACEHOLDER) },
    plugins: isPart ? [runningCore] : [],
  });
  const copied = Object.keys(metafile.inputs).find((path) => isPart && /^client\/[^/]+$/.test(path));
  if (copied)
    throw new Error(`${entry} would hold its own copy of ${copied}. Import it through client/core.ts.`);
  const textOf = (ending) => outputFiles.find(({ path }) => path.endsWith(ending)).text;
  const { code, map } = await minify(textOf(".js"), {
    module: isPart,
    ecma: 2020,
    compress: { passes: 2 },
    sourceMap: { content: textOf(".map"), includeSources: true },
  });
  return [name, { code, sourceMap: map }];
}

export async function bundleRuntime() {
  const scripts = await Promise.all([
    bundle("runtime", "client/index.ts", false),
    ...PARTS.map((name) => bundle(name, `client/parts/${name}.ts`, true)),
  ]);
  const allCode = scripts.map(([, { code }]) => code).join();
  const hash = createHash("sha256").update(allCode).digest("hex").slice(0, PLACEHOLDER.length);
  const json = JSON.stringify(Object.fromEntries(scripts)).replaceAll(PLACEHOLDER, hash);
  mkdirSync(join(root, "dist"), { recursive: true });
  writeFileSync(
    join(root, "dist/runtime-bundle.js"),
    `export const hash = "${hash}";\nexport const scripts = ${json};\n`,
  );
  writeFileSync(
    join(root, "dist/morphdom-LICENSE"),
    readFileSync(join(root, "node_modules/morphdom/LICENSE")),
  );
}
