import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { root } from "../../scripts/shell.js";
import { atRest, expectText, open } from "../support/browser.js";
import { projectAt } from "../support/command.js";
import { SECRET } from "../support/serve.js";
import { startNode } from "../support/start-node.js";
import { compile, install, installConsumer, run, runNode, SOURCES } from "./consumer.js";

/** An install from git fetches the development dependencies and builds. */
const INSTALL_TIMEOUT = 600_000;

const testIn = (app) => run(app, "npm", "test", "--", "--testTimeout=120000");

describe.each(Object.keys(SOURCES))("installed from %s", (source) => {
  let folder;
  let project;
  let spec;

  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), "rxxxt-package-"));
    ({ project, spec } = await installConsumer(folder, source));
  }, INSTALL_TIMEOUT);
  afterAll(() => rmSync(folder, { recursive: true, force: true }));

  async function clickIn(file) {
    const env = { NODE_ENV: "production", JWT_SECRET: SECRET };
    const page = await open((await startNode([file], { cwd: project, env })).url);
    await page.click("button");
    return page;
  }

  test("a counter in plain JavaScript counts", async () => {
    await expectText(await clickIn("counter.js"), "button").toBe("Count: 1");
  });

  test("a counter in TSX type-checks, the package's declarations included, and counts", async () => {
    expect(
      await compile(project, ["typed.tsx", "page-script.ts", "typed-test.ts"], { skipLibCheck: false }),
    ).toEqual([]);
    await expectText(await clickIn("out/typed.js"), "button").toBe("Count: 11");
  });

  test("a wrong prop, attribute, argument, event field or route parameter fails, also with a bundler's settings", async () => {
    const options = { module: "preserve", jsx: "react-jsxdev", skipLibCheck: true, noEmit: true };
    expect(await compile(project, ["wrong.tsx", "page-script.ts"], options)).toEqual([
      expect.stringMatching(/^wrong\.tsx\(3,.*'string' is not assignable to type 'number'/),
      expect.stringMatching(/^wrong\.tsx\(4,.*tpye/),
      expect.stringMatching(/^wrong\.tsx\(5,.*'number' is not assignable to parameter of type 'string'/),
      expect.stringMatching(/^wrong\.tsx\(6,.*'key' does not exist/),
      expect.stringMatching(/^wrong\.tsx\(7,.*'name' does not exist/),
      expect.stringMatching(/^wrong\.tsx\(8,.*'string' is not assignable to type 'number'/),
    ]);
  });

  test("a stack trace shows the TypeScript source", async () => {
    const script = 'import { raw } from "rxxxt"; try { raw(1) } catch ({ stack }) { console.log(stack) }';
    const stack = await runNode(project, "--enable-source-maps", "--input-type=module", "--eval", script);
    expect(stack).toMatch(/server[\\/]view[\\/]raw\.ts:\d+/);
  });

  test("the package holds the file of every export, and no sources or tests", () => {
    const installed = join(project, "node_modules/rxxxt");
    const { exports } = JSON.parse(readFileSync(join(installed, "package.json"), "utf8"));
    const files = Object.values(exports).flatMap((entry) => (entry.default ? Object.values(entry) : entry));
    expect(files.filter((file) => !existsSync(join(installed, file)))).toEqual([]);
    expect(readdirSync(installed).sort()).toEqual(["LICENSE", "README.md", "dist", "package.json"]);
  });

  /** `rxxxt new`, the install, and the new app's own test. */
  async function newApp() {
    const path = join(folder, "my-app");
    await run(project, "npx", "--no", "--", "rxxxt", "new", path);
    await install(path);
    expect(await testIn(path)).toMatch(/Tests.*1 passed/);
    return projectAt(path, "node_modules/rxxxt/dist/server/cli/main.js");
  }

  if (source !== "npm pack") {
    test("rxxxt new writes an app that installs, and passes its test", newApp, INSTALL_TIMEOUT);
    return;
  }

  test("from rxxxt new through an edit under dev to a built app, and on through the tutorial", {
    timeout: INSTALL_TIMEOUT,
  }, async () => {
    const app = await newApp();
    async function openBuilt() {
      await run(app.folder, "npm", "run", "build");
      const env = { JWT_SECRET: SECRET, PORT: "0", NODE_ENV: undefined };
      return open((await startNode(["dist"], { cwd: app.folder, env })).url);
    }

    const dev = await app.dev("src/main.ts");
    const page = await open(dev.url);
    await page.click("main button");
    await atRest(page);
    app.edit("src/home.tsx", "Count: {", "Clicks: {");
    await expectText(page, "main button").toBe("Clicks: 1");
    await page.close();
    dev.child.kill();
    await dev.ended;

    const built = await openBuilt();
    await built.click("button");
    await expectText(built, "button").toBe("Clicks: 1");
    expect(await built.getAttribute("link[rel=stylesheet]", "href")).toMatch(/^\/assets\/style-\w{8}\.css$/);

    app.edit("src/home.tsx", "Clicks: {", "Count: {");
    const tutorial = readFileSync(join(root, "docs/tutorial.md"), "utf8");
    for (const [, name, code] of tutorial.matchAll(/^```\w+ title="(.+)"\n([\s\S]*?)^```$/gm))
      app.write(name, code);
    const { version } = JSON.parse(readFileSync(join(root, "node_modules/zod/package.json"), "utf8"));
    await install(app.folder, `zod@${version}`);
    expect(await testIn(app.folder)).toMatch(/Tests.*4 passed/);
    const polls = await openBuilt();
    await polls.fill("[name=question]", "Lunch?");
    await polls.fill("[name=choices]", "Soup\nSalad");
    await polls.click("form button");
    await expectText(polls, "h1").toBe("Lunch?");
  });

  test("rxxxt/testing works under node:test with nothing else installed, and lets the process end", async () => {
    expect(await runNode(project, "--test", "--test-reporter=tap", "pages.check.js")).toMatch(
      /# pass 3\n# fail 0/,
    );
  });

  test("publint and Are The Types Wrong find nothing", async () => {
    const npx = (...args) =>
      run(root, "npx", "--no", "--", ...args).catch(({ stdout, stderr }) => `Failed: ${stdout}${stderr}`);
    expect(await npx("publint", "run", spec, "--strict")).toContain("All good!");
    // The package is ESM alone, which the profile takes as given.
    expect(await npx("attw", spec, "--profile", "esm-only", "--no-definitely-typed")).toMatch(
      /^(?!Failed).*rxxxt\/testing/s,
    );
  });
});

test("the lock file names no registry, so that it works with any", () => {
  expect(readFileSync(join(root, "package-lock.json"), "utf8")).not.toContain('"resolved"');
});
