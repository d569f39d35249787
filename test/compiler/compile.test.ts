import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build, transformSync } from "esbuild";
import * as runtime from "rxxxt/jsx-runtime";
import { build as viteBuild } from "vite";
import { describe, expect, test } from "vitest";
import { root } from "../../scripts/shell.js";
import { compile } from "../../server/compiler/compile.js";
import { esbuildPlugin, vitePlugin } from "../../server/compiler/index.js";
import { VTemplate } from "../../server/view/nodes.js";
import { originalSource } from "../../server/view/source.js";
import { endFilling, startFilling } from "../../server/view/template.js";
import { temporaryFolder } from "../support/temporary-folder.js";

const JSX = { jsx: "automatic", jsxImportSource: "rxxxt" };

/** Compiles a module, and returns what it assigns to `result`. */
function run(source) {
  const { code } = transformSync(source, { loader: "jsx", ...JSX });
  const body = compile(code)
    .toString()
    .replace(/import (\{.*?\}) from .*/, "const $1 = runtime;");
  return new Function("runtime", `"use strict"; let result; ${body}; return result;`)(runtime);
}

const click = (node) => node.unfold().values[0]();

test.each([
  ["a variable that changes later", "{ let n = 1; result = <a onclick={() => n} />; n = 2; }"],
  [
    "one that a pattern changes",
    "{ let n = 1; result = <a onclick={() => n} />; ({ m: [n] } = { m: [2] }); }",
  ],
  ["a constant that is declared later", "{ result = <a onclick={() => n} />; const n = 2; }"],
  [
    "one below a hoisted call",
    "{ result = make(); const n = 2; function make() { return <a onclick={() => n} />; } }",
  ],
  ["a var", "(() => { result = <a onclick={() => n} />; { var n = 2; } })()"],
  ["a loop's own variable", "for (let n = 0; n < 3; n++) result = <a onclick={() => n} />;"],
  [
    "a name that hides a top-level one",
    "const n = 1; for (const n of [2]) result = <a onclick={() => ({ n }).n} />;",
  ],
  ["arguments", "(function () { result = <a onclick={() => arguments[0]} />; })(2)"],
  ["a private field", "class A { #n = 2; el = <a onclick={() => this.#n} />; } result = new A().el;"],
  ["this", "class A { el = <a onclick={() => this.n} />; n = 2; } result = new A().el;"],
  [
    "this before super()",
    "class A extends Object { constructor() { result = <a onclick={() => this.n} />; super(); this.n = 2; } } new A();",
  ],
])("a handler sees %s", (_, source) => {
  expect(click(run(source))).toBe(2);
});

test("the source of a function can be read back, also where JSX ends it", () => {
  const row = run("result = (id) => <li key={id} onclick={() => id}>{id > 1 && <b>*/ 100%</b>}</li>;");
  const plain = transformSync("(id) => <li key={id} onclick={() => id}>{id > 1 && <b>*/ 100%</b>}</li>", {
    loader: "jsx",
    ...JSX,
  });
  expect(plain.code).not.toContain(String(row));
  expect(plain.code).toContain(`\n${originalSource(String(row))};`);
});

test("a render reuses the rows whose values and captured variables are the same", () => {
  const row = run("result = (item) => <li key={item.id} onclick={() => item}>{item.label}</li>;");
  const items = [1, 2, 3].map((id) => ({ id, label: "a" }));
  startFilling(undefined);
  const before = items.map(row);
  startFilling(endFilling());
  items[0].label = "b";
  items[1] = { ...items[1] };
  const after = items.map(row);
  endFilling();
  expect(before[0]).toBeInstanceOf(VTemplate);
  expect(after.map((node, at) => node === before[at])).toEqual([false, false, true]);
  expect(click(after[1])).toBe(items[1]);
});

test.each([
  ["<p><br>{value}</br></p>", "x", /cannot have children/],
  ["<p><b onclick={value} /></p>", "x", /Pass a function/],
  ["<p><iframe srcdoc={value} /></p>", "x", /Wrap the value in raw/],
  ["<p><b title={value} /></p>", {}, /Pass a string/],
  ["<p><b>{value}</b></p>", () => {}, /cannot be a child/],
  ['<p><b class="a" className={value} /></p>', "x", /twice/],
])("the mistake in %s throws in the render, also after a correct one", (source, value, message) => {
  const render = run(`result = (value) => ${source};`);
  render(undefined);
  expect(() => render(value)).toThrow(message);
});

describe("the plugins", () => {
  const APP = `import { App, Component, localState } from "rxxxt";

class C extends Component {
  count = localState(0);
  render() {
    return <p><b onclick={() => {
      this.count++;
    }}>{this.count}</b>{fail(1)}</p>;
  }
}
const fail = (step) => <i onclick={() => { throw new Error(String(step)); }} />;
const html = await (await new App(C, { secret: "s".repeat(40) }).fetch(new Request("http://localhost/"))).text();
console.log(/<p>.*<.p>/.exec(html)[0], Object.keys(JSON.parse(atob(/"token":"[^.]*.([^.]*)/.exec(html)[1].replace(/-/g, "+").replace(/_/g, "/"))).state));
const node = fail(2);
try { (node.unfold?.() ?? node).values[0](); } catch (error) { console.log(/app.jsx:\\d+:\\d+/.exec(error.stack)[0]); }
const bad = (value) =>
  <p>At {value}</p>;
try { console.log(bad(new Date())); } catch (error) { console.log(/app.jsx:\\d+:\\d+/.exec(error.stack)[0]); }
process.exit();`;

  const withEsbuild = (options) => (folder, isCompiled) =>
    build({
      ...JSX,
      entryPoints: [join(folder, "app.jsx")],
      outfile: join(folder, "out/app.mjs"),
      bundle: true,
      platform: "node",
      format: "esm",
      sourcemap: true,
      banner: { js: 'const require = (await import("node:module")).createRequire(import.meta.url);' },
      plugins: isCompiled ? [esbuildPlugin()] : [],
      ...options,
    });

  const withVite = (folder, isCompiled) =>
    viteBuild({
      root: folder,
      configFile: false,
      logLevel: "silent",
      oxc: { jsx: { runtime: "automatic", importSource: "rxxxt" } },
      ssr: { external: true },
      build: { ssr: "app.jsx", outDir: "out", sourcemap: true },
      plugins: isCompiled ? [vitePlugin()] : [],
    });

  test.each([
    [
      "esbuild, with rxxxt outside and an inline map",
      withEsbuild({ packages: "external", sourcemap: "inline" }),
    ],
    ["esbuild, bundled and minified", withEsbuild({ minify: true })],
    ["Vite", withVite],
  ])("%s keeps handler ids, state keys and source positions", async (_, bundle) => {
    const folder = temporaryFolder();
    mkdirSync(join(folder, "node_modules"));
    symlinkSync(root, join(folder, "node_modules/rxxxt"));
    writeFileSync(join(folder, "app.jsx"), APP);
    const file = join(folder, "out/app.mjs");
    const outputs = [];
    for (const isCompiled of [false, true]) {
      await bundle(folder, isCompiled);
      expect(/\$rx_*0/.test(readFileSync(file, "utf8"))).toBe(isCompiled);
      outputs.push(execFileSync(process.execPath, ["--enable-source-maps", file], { encoding: "utf8" }));
    }
    expect(outputs[0]).toMatch(/data-on-click.*count.*app\.jsx:11:\d+\napp\.jsx:17:3/s);
    expect(outputs[1]).toBe(outputs[0]);
  });
});
