import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { root } from "./shell.js";

const ESBUILD = {
  absWorkingDir: root,
  bundle: true,
  target: "es2022",
  write: false,
  loader: { ".css": "text" },
};

/** jsdom cannot import a module, so the parts are there from the start. */
function testRuntimeEntry() {
  const loader = readFileSync(join(root, "client/load-part.ts"), "utf8");
  const parts = [...loader.matchAll(/(\w+): typeof import\(("[^"]+")\)/g)];
  return [
    'require("./dev/probe.js");',
    'const { parts } = require("./load-part.js");',
    ...parts.map(([, name, path]) => `parts.${name} = require(${path});`),
    'require("./index.js");',
  ].join("\n");
}

/** The browser code of `rxxxt dev` and of `rxxxt/testing`. No app loads it by itself. */
export async function bundleTooling() {
  const bundles = {
    testRuntime: { stdin: { contents: testRuntimeEntry(), resolveDir: join(root, "client") } },
  };
  let text = "";
  for (const [name, options] of Object.entries(bundles)) {
    const { outputFiles } = await build({ ...ESBUILD, ...options });
    text += `export const ${name} = ${JSON.stringify(outputFiles[0].text)};\n`;
  }
  writeFileSync(join(root, "dist/tooling-bundle.js"), text);
}
