import { defineConfig, mergeConfig } from "vitest/config";
import main from "../../vitest.config.js";

// `npm test` does not install these runtimes, so its patterns must not find this file's name.
export default defineConfig(
  mergeConfig(
    { ...main, test: { ...main.test, projects: undefined } },
    { test: { include: ["test/runtimes/smoke.ts"] } },
  ),
);
