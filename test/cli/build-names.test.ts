import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { makeProject } from "../support/command.js";
import { SECRET } from "../support/serve.js";

const PARTS = `import { Component, localState } from "rxxxt";
export class Cart extends Component {
  items = localState(["tea"]);
  render() {
    return <button onclick={() => { const last = () => this.items.at(-1); this.items.push(last()); }} />;
  }
}
export class Outline extends Component {
  depth = localState(Outline.length);
  render = () => <i />;
}
export const Arrow = () => <Cart />;
export function Declared() { return <Outline />; }
export function make() {
  class Inner extends Component { value = localState(1); render = () => "\\n"; }
  function Nested() { return <Inner />; }
  return Nested;
}`;

const MAIN = `import { App } from "rxxxt";
import { Arrow, Cart, Declared, make, Outline } from "./parts.jsx";
const Nested2 = make();
const app = new App(() => <main><Arrow /><Declared /><Nested2 /></main>);
const html = await (await app.fetch(new Request("http://localhost/"))).text();
const { state } = JSON.parse(Buffer.from(/eyJ[\\w-]+\\.([\\w-]+)/.exec(html)[1], "base64url"));
const names = [Arrow, Cart, Declared, Outline, Nested2].map(({ name }) => name);
console.log(JSON.stringify({ names, keys: Object.keys(state), button: /<button.*?>/.exec(html)[0] }));
process.exit();`;

const CLASHING = ["Arrow", "Cart", "Declared", "Outline", "Inner", "Nested"];

test.for([
  ["alone", ""],
  ["beside others of the same names", 'import * as others from "./others.js"; globalThis.others = others;'],
])("built components keep their names, state keys and handler ids, %s", async ([, firstLine]) => {
  const { run, folder } = makeProject({
    "parts.jsx": PARTS,
    "others.js": CLASHING.map((name) => `export const ${name} = [];`).join("\n"),
    "main.jsx": firstLine + MAIN,
  });
  await run("build", "main.jsx");
  const printed = execFileSync(process.execPath, ["dist"], { cwd: folder, env: { JWT_SECRET: SECRET } });
  // The keys and the id are those of a build by the first release.
  expect(JSON.parse(String(printed))).toEqual({
    names: ["Arrow", "Cart", "Declared", "Outline", "Nested"],
    keys: ["#biMaBBl1.items", "#bbi3QnFw.depth", "#3nGi8k-K.value"],
    button: '<button data-on-click="biw1T1YJJE">',
  });
});
