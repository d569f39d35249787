import { readdirSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";
import { vitePlugin } from "./dist/server/compiler/index.js";

const source = (path) => fileURLToPath(new URL(path, import.meta.url));

/** The tests in browsers run on compiled code, and the others on the JSX runtime. */
const COMPILER = [vitePlugin()];

const BROWSER_FOLDERS = ["browser", "cli", "examples", "issue-board", "survival"];
const IN_BROWSERS = `{${BROWSER_FOLDERS}}`;
const testsIn = (folders) => [`test/${folders}/*.test.{ts,tsx}`];
const project = (name, test, plugins = []) => ({ extends: true, plugins, test: { name, ...test } });

/** A test is fast if it is outside the browser folders, and imports no helper that starts a browser or Redis. */
const FAST_TESTS = readdirSync(source("test"), { recursive: true })
  .map((name) => `test/${name.replaceAll("\\", "/")}`)
  .filter(
    (file) => /\.test\.tsx?$/.test(file) && !["package", ...BROWSER_FOLDERS].includes(file.split("/")[1]),
  )
  .filter(
    (file) =>
      !/support\/(browser|engines|redis)\.js|scripts\/programs\.js/.test(readFileSync(source(file), "utf8")),
  );

export default defineConfig({
  oxc: { jsx: { runtime: "automatic", importSource: "rxxxt" } },
  resolve: {
    alias: [
      { find: /^rxxxt$/, replacement: source("server/index.ts") },
      { find: /^rxxxt\/(http|redis|testing)$/, replacement: source("server/$1/index.ts") },
      { find: /^rxxxt\/(jsx(-dev)?-runtime)$/, replacement: source("server/view/$1.ts") },
    ],
  },
  test: {
    // Projects start in the order of their names, so the longest is first.
    projects: [
      project("package", { include: testsIn("package") }),
      project(
        "pages",
        {
          include: testsIn(IN_BROWSERS),
          isolate: false,
          setupFiles: ["test/support/fresh-modules.ts"],
        },
        COMPILER,
      ),
      project("server", {
        include: ["test/**/*.test.{ts,tsx}"],
        exclude: [...testsIn("package"), ...testsIn(IN_BROWSERS), ...FAST_TESTS],
      }),
      project("unit", { include: FAST_TESTS }),
    ],
    // These bound a test that hangs. No test depends on how fast the machine is.
    testTimeout: 60_000,
    hookTimeout: 60_000,
    expect: { poll: { timeout: 20_000, interval: 10 } },
    restoreMocks: true,
    unstubEnvs: true,
    // One more than a small machine has cores, since many tests wait for a proxy, a timer or Redis.
    maxWorkers: 3,
  },
});
