import { mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { root } from "../../scripts/shell.js";
import { expectText, open } from "../support/browser.js";
import { entryWith, makeProject } from "../support/command.js";
import { SECRET } from "../support/serve.js";
import { startNode } from "../support/start-node.js";

const svg = (width) => `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="1"/>`;

const expectStyle = (page, selector, name) =>
  expect.poll(() => page.$eval(selector, (element, name) => getComputedStyle(element)[name], name));

function withPackages(project, ...names) {
  for (const name of names) {
    const link = join(project.folder, "node_modules", name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(join(root, "node_modules", name), link);
  }
  return project;
}

async function startBuilt(project) {
  expect(await project.run("build", "main.tsx")).toEqual({
    code: 0,
    output: expect.stringMatching(/^Built/),
  });
  return (await startNode(["dist"], { cwd: project.folder, env: { JWT_SECRET: SECRET, PORT: "0" } })).url;
}

const IMPORTS = {
  "main.tsx": entryWith(
    `import "theme"; import "./plain.css"; import styles from "./card.module.css"; import logo from "./my logo.svg";
    const Root = () => <main class={styles.card}><img src={logo} /></main>;`,
    '{ basePath: "/shop", page: new PageBuilder().addStylesheet("/assets/site.css").addBodyEnd(<img src={logo} />) }',
  ),
  "node_modules/theme/package.json": '{ "main": "index.css" }',
  "node_modules/theme/index.css": "main { margin-top: 3px }",
  "assets/site.css": "main { padding-top: 1px }",
  "plain.css": 'main { padding-top: 2px; background: url("./dot.svg") } p { background: url("/public.png") }',
  "card.module.css": ".card { color: rgb(1, 2, 3) }",
  "my logo.svg": svg(7),
  "dot.svg": svg(9),
};

async function expectImports(page) {
  await expectStyle(page, "main", "color").toBe("rgb(1, 2, 3)");
  await expectStyle(page, "main", "paddingTop").toBe("2px");
  await expectStyle(page, "main", "marginTop").toBe("3px");
  await expect.poll(() => page.$$eval("img", (all) => all.map((img) => img.naturalWidth))).toEqual([7, 7]);
  const background = await page.$eval("main", (main) => getComputedStyle(main).backgroundImage);
  expect(await (await fetch(background.slice(5, -2))).text()).toBe(svg(9));
}

test("a built app links the CSS that its components import, and serves their images under its base path", async () => {
  await expectImports(await open(await startBuilt(makeProject(IMPORTS))));
});

test("dev does the same, and swaps imported CSS with no reload", async () => {
  const project = makeProject(IMPORTS);
  const page = await open(`${(await project.dev()).url}/shop`);
  await expectImports(page);
  await page.evaluate(() => (window.isFirstLoad = true));
  project.edit("card.module.css", "1, 2, 3", "4, 5, 6");
  await expectStyle(page, "main", "color").toBe("rgb(4, 5, 6)");
  project.edit("plain.css", "padding-top: 2px;", "");
  await expectStyle(page, "main", "paddingTop").toBe("1px");
  expect(await page.evaluate(() => window.isFirstLoad)).toBe(true);
});

test("an import with a suffix that only Vite knows is refused", async () => {
  const project = makeProject({ "main.js": 'import "./a.svg?url"; import "./a.svg?raw";', "a.svg": svg(1) });
  const { output } = await project.run("build", "main.js");
  expect(output.match(/"\?\w+" is not supported/g)).toEqual(['"?raw" is not supported']);
});

const TAILWIND = {
  "main.tsx": entryWith(
    'import "./app.css"; const Root = () => <p class="pt-2 text-brand w-[calc(10px+3px)] before:content-[\'a\']" />;',
  ),
  "app.css": '@import "tailwindcss";\n@import "./styles/theme.css";',
  "styles/theme.css": '@theme { --color-brand: rgb(1, 2, 3); } p { background: url("./dot.svg") }',
  "styles/dot.svg": svg(1),
};

test.for([
  ["tailwindcss alone", ["tailwindcss"], {}],
  ["Tailwind's plugin", ["tailwindcss", "@tailwindcss/postcss"], {}],
  [
    "a PostCSS config that names the plugin",
    ["tailwindcss", "@tailwindcss/postcss"],
    { "postcss.config.mjs": 'export default { plugins: { "@tailwindcss/postcss": {} } };' },
  ],
])("with %s, dev follows the classes that a component uses", async ([, packages, files]) => {
  const project = withPackages(makeProject({ ...TAILWIND, ...files }), ...packages);
  const page = await open((await project.dev()).url);
  await expectStyle(page, "p", "color").toBe("rgb(1, 2, 3)");
  await expectStyle(page, "p", "width").toBe("13px");
  project.edit("main.tsx", "pt-2", "pt-5");
  await expectStyle(page, "p", "paddingTop").toBe("20px");
  project.edit("styles/theme.css", "1, 2, 3", "4, 5, 6");
  await expectStyle(page, "p", "color").toBe("rgb(4, 5, 6)");
});

test("a missing Tailwind, and a plugin's error, name the stylesheet", async () => {
  const project = makeProject(TAILWIND);
  expect((await project.run("build", "main.tsx")).output).toMatch(/npm install -D tailwindcss.*app\.css:1/s);
  withPackages(project, "tailwindcss", "@tailwindcss/postcss");
  project.write("app.css", '@import "tailwindcss";\np { @apply no-such-class; }');
  expect((await project.run("build", "main.tsx")).output).toMatch(/no-such-class.*app\.css:\d/s);
});

test("a PostCSS config applies to entries and to imported CSS", async () => {
  const project = makeProject({
    "main.tsx": entryWith('import "./a.module.css"; const Root = () => null;'),
    "a.module.css": "a { color: brand }",
    "assets/b.css": '@import "./parts/c.css";',
    "assets/parts/c.css": "b { color: brand }",
    "postcss.config.cjs": `module.exports = { plugins: [
      { postcssPlugin: "brand", Declaration(rule) { rule.value = rule.value.replace("brand", "red"); } },
    ] };`,
  });
  await project.run("build", "main.tsx");
  const names = readdirSync(join(project.folder, "dist/assets"));
  expect(names.map((name) => project.read(`dist/assets/${name}`))).toEqual([
    "b{color:red}\n",
    "a{color:red}\n",
  ]);
});

test("import() loads a chunk on demand, which shares its modules with the entry", async () => {
  const scripts = ["alone", "order", "sharing"]
    .map((name) => `.addBodyScript("/assets/${name}.js")`)
    .join("");
  const project = makeProject({
    "main.tsx": entryWith(
      'const Root = () => <main><p>Start</p><script src="/shop/assets/rendered.js" /></main>;',
      `{ basePath: "/shop", page: new PageBuilder()${scripts} }`,
    ),
    "assets/alone.js":
      'const name = "alone"; window.log = [name]; window.lazy = () => import("./lib/lazy.js");',
    "assets/order.js": 'import dot from "./lib/dot.svg"; log.push("order"); window.dot = dot;',
    "assets/sharing.js":
      'import { add } from "./lib/count.js"; add(); window.sharing = () => import("./lib/user.js");',
    "assets/rendered.js": 'import { add } from "./lib/count.js"; add(); import("./lib/show.js");',
    "assets/lib/lazy.js": 'export default "A LARGE LIBRARY";',
    "assets/lib/count.js": "export let count = 0; export const add = () => ++count;",
    "assets/lib/user.js": 'import { add } from "./count.js"; export default add();',
    "assets/lib/show.js": 'import { add } from "./count.js"; document.querySelector("p").append(add());',
    "assets/lib/dot.svg": svg(1),
  });
  const loaded = [];
  const page = await open(await startBuilt(project), {
    before: (tab) =>
      tab.on("response", (response) => response.url().endsWith(".js") && loaded.push(response)),
  });
  await expectText(page, "p").toBe("Start2");
  await page.waitForFunction(() => window.sharing);
  expect((await Promise.all(loaded.map((response) => response.text()))).join()).not.toContain("LARGE");
  expect(
    await page.evaluate(async () => [log, (await lazy()).default, (await sharing()).default, dot]),
  ).toEqual([
    ["alone", "order"],
    "A LARGE LIBRARY",
    2,
    expect.stringMatching(/\/shop\/assets\/dot-\w+\.svg$/),
  ]);
});

test("dev loads .env below the real environment, and restarts when it changes", async () => {
  const project = makeProject({
    "main.tsx": entryWith("const { A, B, C } = process.env; const Root = () => <p>{[A, B, C].join()}</p>;"),
    ".env": "\uFEFFA=1\r\n  \r\n# A comment\r\nexport B=\"x # y\"\r\nC = 'z' # Another\r\nPORT=1\r\n",
  });
  const page = await open((await project.dev()).url);
  await expectText(page, "p").toBe("1,x # y,z");
  project.write(".env", Buffer.from("\uFEFFA=é\r\n", "utf16le"));
  await expectText(page, "p").toBe("é,,");
});
