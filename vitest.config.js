import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const source = (path) => fileURLToPath(new URL(path, import.meta.url));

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
    include: ["test/**/*.test.{ts,tsx}"],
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
