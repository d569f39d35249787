import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { root } from "../../scripts/shell.js";
import { expectText, open } from "../support/browser.js";
import { SECRET } from "../support/serve.js";
import { startNode } from "../support/start-node.js";
import { compile, installConsumer, runNode, SOURCES } from "./consumer.js";

/** An install from git fetches the development dependencies and builds. */
const INSTALL_TIMEOUT = 600_000;

describe.each(Object.keys(SOURCES))("installed from %s", (source) => {
  let folder;
  let project;

  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), "rxxxt-package-"));
    project = await installConsumer(folder, source);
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
    expect(await compile(project, ["typed.tsx", "page-script.ts"], { skipLibCheck: false })).toEqual([]);
    await expectText(await clickIn("out/typed.js"), "button").toBe("Count: 11");
  });

  test("a wrong prop, attribute or argument fails, also with a bundler's settings", async () => {
    const options = { module: "preserve", jsx: "react-jsxdev", skipLibCheck: true, noEmit: true };
    expect(await compile(project, ["wrong.tsx", "page-script.ts"], options)).toEqual([
      expect.stringMatching(/^wrong\.tsx\(3,.*'string' is not assignable to type 'number'/),
      expect.stringMatching(/^wrong\.tsx\(4,.*tpye/),
      expect.stringMatching(/^wrong\.tsx\(5,.*'number' is not assignable to parameter of type 'string'/),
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
});

test("the lock file names no registry, so that it works with any", () => {
  expect(readFileSync(join(root, "package-lock.json"), "utf8")).not.toContain('"resolved"');
});
