import { spawnSync } from "node:child_process";
import { cpSync, readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { expect, test } from "vitest";
import { expectText, open } from "../support/browser.js";
import { COUNTER, entryWith, makeProject } from "../support/command.js";
import { SECRET, serve } from "../support/serve.js";
import { startNode } from "../support/start-node.js";

const env = { JWT_SECRET: SECRET, PORT: "0", NODE_ENV: undefined };

test("a built app runs far from its project, in production, with hashed assets and its public files", async () => {
  const builder = 'new PageBuilder().addStylesheet("/assets/style.css").addBodyScript("/assets/main.ts")';
  const project = makeProject({
    "main.tsx": entryWith(
      `import { word } from "words"; ${COUNTER} const Root = () => <main title={word + process.env.NODE_ENV}><Counter /></main>;`,
      `{ basePath: "/shop", page: ${builder} }`,
    ),
    "node_modules/words/index.js": 'exports.word = require("node:path").basename("/a/in ");',
    "assets/style.css":
      'main { color: rgb(1, 2, 3); background: url("./dot.svg") } p { background: url("/x.png") }',
    "assets/dot.svg": '<svg xmlns="http://www.w3.org/2000/svg"/>',
    "assets/main.ts": "window.ran = typeof rxxxt as string;",
    "public/robots.txt": "Allow",
    "public/.env": "Secret",
  });
  expect(await project.run("build", "main.tsx")).toEqual({
    code: 0,
    output: "Built. Set JWT_SECRET, and run: node dist\n",
  });
  const elsewhere = makeProject().folder;
  cpSync(join(project.folder, "dist"), join(elsewhere, "app"), { recursive: true });
  const { url } = await startNode(["app"], { cwd: elsewhere, env });

  const loaded = [];
  const page = await open(url, { before: (tab) => tab.on("response", (response) => loaded.push(response)) });
  await page.click("button");
  await expectText(page, "button").toBe("Count: 1");
  expect(await page.$eval("main", (main) => [main.title, getComputedStyle(main).color, window.ran])).toEqual([
    "in production",
    "rgb(1, 2, 3)",
    "object",
  ]);
  const assets = () => loaded.filter((response) => response.url().includes("/assets/"));
  await expect.poll(() => assets().length).toBe(3);
  for (const response of assets()) {
    expect(response.url()).toMatch(/\/shop\/assets\/(style|main|dot)-\w{8}\.(css|js|svg)$/);
    expect(response.headers()["cache-control"]).toContain("immutable");
  }
  expect(await page.content()).not.toMatch(/rxxxt-dev|\/dev\//);
  const textAt = async (path) => (await fetch(url + path)).text();
  expect(await textAt("/robots.txt")).toBe("Allow");
  expect(await textAt("/assets/main.ts")).toContain("window.ran=");
  // Any other path is a page.
  for (const path of ["/.env", "/server.js", "/assets/..%2Fserver.js"])
    expect(await textAt(path)).toContain("<button");

  const { port } = await serve(() => "Taken");
  const second = spawnSync(process.execPath, ["app"], {
    cwd: elsewhere,
    env: { ...env, PORT: port },
    encoding: "utf8",
  });
  expect([second.status, second.stderr]).toEqual([1, expect.stringMatching(/^Port \d+ .*is in use.*\n$/)]);
});

test("a changed asset gets a new name, and a compile error leaves the last build as it is", async () => {
  const project = makeProject({
    "main.tsx": entryWith("const Root = () => null;"),
    "assets/a.css": "p { top: 0 }",
  });
  const build = async () => ({
    ...(await project.run("build", "main.tsx", "--out", "out")),
    assets: readdirSync(join(project.folder, "out/assets")),
  });
  const first = await build();
  project.edit("assets/a.css", "top", "left");
  const second = await build();
  expect([second.assets.length, second.assets[0] === first.assets[0]]).toEqual([1, false]);
  project.edit("main.tsx", "null", "<p>");
  expect(await build()).toEqual({
    code: 1,
    output: expect.stringMatching(/Nothing was built.*main\.tsx:\d+/s),
    assets: second.assets,
  });
});

test("a native package, and one that --external names, stay outside and are listed", async () => {
  const readsItsFolder = 'module.exports = require("fs").readdirSync(__dirname).length;';
  const project = makeProject({
    "main.tsx": entryWith(
      'import a from "addon"; import b from "@x/files"; const Root = () => "Files: " + a + b;',
    ),
    "node_modules/addon/package.json": '{ "version": "1.2.3" }',
    "node_modules/addon/binding.gyp": "",
    "node_modules/addon/index.js": readsItsFolder,
    "node_modules/@x/files/package.json": '{ "version": "4.5.6" }',
    "node_modules/@x/files/index.js": readsItsFolder,
  });
  expect((await project.run("build", "main.tsx", "--external", "@x/files")).output).toContain(
    "run npm install in it",
  );
  expect(JSON.parse(project.read("dist/package.json")).dependencies).toEqual({
    addon: "1.2.3",
    "@x/files": "4.5.6",
  });
  const { url } = await startNode(["dist"], { cwd: project.folder, env });
  expect(await (await fetch(url)).text()).toContain("Files: 32");
});

test("a built app traces with the OpenTelemetry SDK in its bundle", async () => {
  const sdk = JSON.stringify(createRequire(import.meta.url).resolve("@opentelemetry/sdk-trace-node"));
  const project = makeProject({
    "main.tsx": entryWith(
      `import * as sdk from ${sdk}; const Root = () => "Hello";`,
      "{}",
      `const exporter = new sdk.InMemorySpanExporter();
      new sdk.NodeTracerProvider({ spanProcessors: [new sdk.SimpleSpanProcessor(exporter)] }).register();
      app.http.get("/spans", (c) => c.json(exporter.getFinishedSpans().map(({ name }) => name)));`,
    ),
  });
  expect(await project.run("build", "main.tsx")).toMatchObject({ code: 0 });
  const { url } = await startNode(["dist"], { cwd: project.folder, env });
  await fetch(url);
  await expect.poll(async () => (await fetch(new URL("/spans", url))).json()).toEqual(["load Root"]);
});
