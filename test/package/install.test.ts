import {
  cpSync,
  existsSync,
  lstatSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { satisfies } from "semver";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { root } from "../../scripts/shell.js";
import { atRest, expectText, open } from "../support/browser.js";
import { projectAt } from "../support/command.js";
import { SECRET } from "../support/serve.js";
import { startNode } from "../support/start-node.js";
import { compile, install, installConsumer, run, runNode, SOURCES } from "./consumer.js";
import { followDockerfile } from "./dockerfile.js";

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

  async function clickIn(file, cwd = project) {
    const env = { NODE_ENV: "production", JWT_SECRET: SECRET };
    const page = await open((await startNode([file], { cwd, env })).url);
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
    expect(stack).toMatch(/server[\\/]view[\\/]nodes\.ts:\d+/);
  });

  test("the package holds the file of every export, and no sources or tests", () => {
    const installed = join(project, "node_modules/rxxxt");
    const { exports } = JSON.parse(readFileSync(join(installed, "package.json"), "utf8"));
    const files = Object.values(exports).flatMap((entry) => (entry.types ? Object.values(entry) : entry));
    expect(files.filter((file) => !existsSync(join(installed, file)))).toEqual([]);
    expect(readdirSync(installed).sort()).toEqual(["LICENSE", "README.md", "dist", "package.json"]);
  });

  async function newApp(name) {
    const path = join(folder, name);
    await run(project, "npx", "--no", "--", "rxxxt", "new", path);
    return projectAt(path, "node_modules/rxxxt/dist/server/cli/main.js");
  }

  /** Builds and runs the app as its Dockerfile says, and returns the folder in which it was built. */
  async function expectContainerToServe(app) {
    app.write(".env", "JWT_SECRET=private");
    const [builder, { cwd, env, command }] = await followDockerfile(app.folder, `${app.folder}-image`);
    expect([command[0], existsSync(join(builder.cwd, ".env"))]).toEqual(["node", false]);
    expect(env.HOST).toBe("0.0.0.0");
    const server = await startNode(command.slice(1), { cwd, env: { ...env, PORT: "0", JWT_SECRET: SECRET } });
    const page = await open(server.url);
    await page.click("main button");
    await expectText(page, "main button").toBe("Count: 1");
    expect(await page.$eval("nav", (nav) => getComputedStyle(nav).display)).toBe("flex");
    server.child.kill("SIGTERM");
    expect(await server.exited).toEqual([0, null]);
    return builder.cwd;
  }

  if (source !== "npm pack") {
    test("rxxxt new writes an app whose Dockerfile works with npm, and which passes its tests", {
      timeout: INSTALL_TIMEOUT,
    }, async () => {
      const installed = await expectContainerToServe(await newApp("my-app"));
      expect(await testIn(installed)).toMatch(/Tests.*2 passed/);
    });
    return;
  }

  test("a new app installs with pnpm, passes its tests with CSS and image imports, and its Dockerfile works", {
    timeout: INSTALL_TIMEOUT,
  }, async () => {
    const app = await newApp("pnpm-app");
    await run(app.folder, "npx", "--yes", /pnpm@\d+/.exec(app.read("Dockerfile"))[0], "install");
    app.write("src/logo.module.css", ".logo { width: 1rem }");
    app.write("src/logo.svg", app.read("public/icon.svg"));
    app.write(
      "src/logo.test.tsx",
      `import "hono/cookie";
      import "../assets/style.css";
      import { mount } from "rxxxt/testing";
      import { expect, test } from "vitest";
      import styles from "./logo.module.css";
      import url from "./logo.svg";
      test("imports", async () => {
        const page = await mount(<img class={styles.logo} src={url} alt="" />);
        expect(page.html("img")).toMatch(/class="\\w*logo.*src=".*svg/);
      });`,
    );
    expect(await testIn(app.folder)).toMatch(/Tests.*3 passed/);
    await expectContainerToServe(app);
  });

  test("the production install is under 12 MB, serves a page, and says what the command lacks", {
    timeout: INSTALL_TIMEOUT,
  }, async () => {
    const light = join(folder, "light");
    cpSync(project, light, { recursive: true, filter: (path) => !path.endsWith("node_modules") });
    await install(light, "--omit=dev", "--omit=optional");
    const modules = join(light, "node_modules");
    const sizes = readdirSync(modules, { recursive: true })
      .map((name) => lstatSync(join(modules, name)))
      .map((stats) => (stats.isFile() ? stats.size : 0));
    expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(12e6);
    await expectText(await clickIn("counter.js", light), "button").toBe("Count: 1");
    await runNode(light, "--input-type=module", "--eval", 'import "rxxxt/http"');
    expect(
      await projectAt(light, "node_modules/rxxxt/dist/server/cli/main.js").run("build", "counter.js"),
    ).toEqual({
      code: 1,
      output: expect.stringMatching(/^rxxxt: .*npm install --include=optional\n$/),
    });
  });

  test("rxxxt/testing/register lets Node import CSS and images", async () => {
    for (const name of ["a.css", "b.module.css", "c.png"]) writeFileSync(join(project, name), "");
    const script =
      'import "./a.css"; import b from "./b.module.css"; import c from "./c.png"; console.log(b.card, c)';
    expect(
      await runNode(project, "--import", "rxxxt/testing/register", "--input-type=module", "--eval", script),
    ).toBe("card /assets/c.png\n");
  });

  test("from rxxxt new through an edit under dev to a built app, and on through the tutorial", {
    timeout: INSTALL_TIMEOUT,
  }, async () => {
    const app = await newApp("my-app");
    await install(app.folder);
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
    expect(await testIn(app.folder)).toMatch(/Tests.*5 passed/);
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

test("a clone installs on the oldest supported Node with no engine warning, and runs only esbuild's script", () => {
  const packages = Object.entries(JSON.parse(readFileSync(join(root, "package-lock.json"), "utf8")).packages);
  const namesOf = (isMatch) => packages.filter(([, entry]) => isMatch(entry)).map(([path]) => path);
  expect(namesOf(({ hasInstallScript, os }) => hasInstallScript && !os)).toEqual(["node_modules/esbuild"]);
  expect(namesOf(({ engines }) => engines?.node && !satisfies("20.19.0", engines.node))).toEqual([]);
});
