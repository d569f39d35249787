import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { PARTS } from "./bundle-runtime.js";
import { root } from "./shell.js";

const ESBUILD = { absWorkingDir: root, bundle: true, target: "es2022", write: false };

/** jsdom cannot import a module. The parts are in the bundle, and each runs when its URL is first asked for. */
function testRuntime() {
  const parts = PARTS.map((name) => `"${name}": () => require("./parts/${name}.ts")`);
  const contents = `
    const parts = { ${parts} };
    globalThis.runPart = (url) => parts[url.split("/").pop().split(".")[0]]?.();
    require("./dev/probe.ts");
    require("./index.ts");
    for (const { src } of document.querySelectorAll('script[src*="/_rxxxt/"]')) runPart(src);`;
  const withoutImport = (bundler) =>
    bundler.onLoad({ filter: /load-part\.ts$/ }, ({ path }) => ({
      loader: "ts",
      contents: readFileSync(path, "utf8").replace("await import(", "await runPart("),
    }));
  return {
    stdin: { contents, resolveDir: join(root, "client") },
    plugins: [{ name: "without-import", setup: withoutImport }],
  };
}

/** The browser code of `rxxxt dev` and of `rxxxt/testing`. No app loads it by itself. */
export async function bundleTooling() {
  const bundles = {
    testRuntime: testRuntime(),
    devScript: { entryPoints: ["client/dev/index.ts"] },
  };
  let text = "";
  for (const [name, options] of Object.entries(bundles)) {
    const { outputFiles } = await build({ ...ESBUILD, ...options });
    text += `export const ${name} = ${JSON.stringify(outputFiles[0].text)};\n`;
  }
  writeFileSync(join(root, "dist/tooling-bundle.js"), text);
}
