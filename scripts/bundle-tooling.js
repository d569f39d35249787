import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { LAZY_FEATURES } from "./bundle-runtime.js";
import { root } from "./shell.js";

const ESBUILD = { absWorkingDir: root, bundle: true, target: "es2022", write: false };

/** jsdom cannot import a module. The features are in the bundle, and each runs when its URL is first asked for. */
function testRuntime() {
  const features = LAZY_FEATURES.map((name) => `"${name}": () => require("./features/${name}.ts")`);
  const contents = `
    const features = { ${features} };
    globalThis.runFeature = (url) => features[url.split("/").pop().split(".")[0]]?.();
    require("./dev/probe.ts");
    require("./index.ts");
    for (const { src } of document.querySelectorAll('script[src*="/_rxxxt/"]')) runFeature(src);`;
  const withoutImport = (bundler) =>
    bundler.onLoad({ filter: /client[\\/]features\.ts$/ }, ({ path }) => ({
      loader: "ts",
      contents: readFileSync(path, "utf8").replace("await import(", "await runFeature("),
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
