import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const source = (path) => fileURLToPath(new URL(path, import.meta.url));

const IN_BROWSERS = "{browser,cli,examples,issue-board,survival}";
const testsIn = (folders) => [`test/${folders}/*.test.{ts,tsx}`];
const project = (name, test) => ({ extends: true, test: { name, ...test } });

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
    // They start in the order of their names, so the longest is first.
    projects: [
      project("package", { include: testsIn("package") }),
      project("pages", {
        include: testsIn(IN_BROWSERS),
        isolate: false,
        setupFiles: ["test/support/fresh-modules.ts"],
      }),
      project("server", {
        include: ["test/**/*.test.{ts,tsx}"],
        exclude: [...testsIn("package"), ...testsIn(IN_BROWSERS)],
      }),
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
