import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { minify } from "terser";
import { root } from "./shell.js";

/** The features that load on demand. */
export const LAZY_FEATURES = readdirSync(join(root, "client/features"))
  .filter((name) => name.endsWith(".ts"))
  .map((name) => name.slice(0, -".ts".length))
  .sort();

/** This has the length of the hash that replaces it, so that the source maps stay valid. */
const PLACEHOLDER = "__RUNTIME___";

const ESBUILD = { absWorkingDir: root, bundle: true, target: "es2022", metafile: true, write: false };

async function exportsOf(entry) {
  const { metafile } = await build({ ...ESBUILD, entryPoints: [entry], format: "esm" });
  return Object.values(metafile.outputs)[0].exports;
}

/** The runtime puts the exports of client/core.ts here, as an array. */
const CORE = 'rxxxt[Symbol.for("rxxxt")]';

const runtimeEntry = (coreNames) => ({
  stdin: {
    resolveDir: join(root, "client"),
    contents: `import "./index.js"; import { ${coreNames} } from "./core.js"; ${CORE} = [${coreNames}];`,
  },
});

/** A feature's imports of the core are bound to the running runtime. */
const featureEntry = (entry, coreNames) => ({
  entryPoints: [entry],
  // A document loads its features even if the runtime has failed to arrive.
  banner: { js: '"use strict";if(globalThis.rxxxt){' },
  footer: { js: "}" },
  plugins: [
    {
      name: "running-core",
      setup(bundler) {
        bundler.onResolve({ filter: /\/core\.js$/ }, () => ({ path: "core", namespace: "running" }));
        bundler.onLoad({ filter: /core/, namespace: "running" }, () => ({
          contents: `export const [${coreNames}] = ${CORE};`,
        }));
      },
    },
  ],
});

async function bundle(name, coreNames) {
  const isFeature = name !== "runtime";
  const entry = isFeature ? featureEntry(`client/features/${name}.ts`, coreNames) : runtimeEntry(coreNames);
  const { outputFiles, metafile } = await build({
    ...ESBUILD,
    ...entry,
    outfile: `${name}.js`,
    // Such a bundle works both as a module and as a classic script.
    format: "iife",
    minify: true,
    sourcemap: "external",
    define: { RUNTIME_HASH: JSON.stringify(PLACEHOLDER) },
  });
  const copied = Object.keys(metafile.inputs).find((path) => isFeature && /^client\/[^/]+$/.test(path));
  if (copied)
    throw new Error(
      `The feature ${name} would hold its own copy of ${copied}. Import it through client/core.ts.`,
    );
  const textOf = (ending) => outputFiles.find(({ path }) => path.endsWith(ending)).text;
  const { code, map } = await minify(textOf(".js"), {
    ecma: 2022,
    compress: { passes: 3, unsafe_arrows: true, keep_fargs: false, sequences: false },
    sourceMap: { content: textOf(".map"), includeSources: true },
  });
  return [name, { code, sourceMap: map }];
}

export async function bundleRuntime() {
  const coreNames = (await exportsOf("client/core.ts")).join();
  const scripts = await Promise.all(["runtime", ...LAZY_FEATURES].map((name) => bundle(name, coreNames)));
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
