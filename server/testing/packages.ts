/**
 * Loads jsdom and undici. Bun replaces the name "undici" with a stub that ignores dispatchers, so a page would reach
 * the real network and not its app. The package itself still loads by the name of its file.
 */
import { createRequire } from "node:module";
import type * as Jsdom from "jsdom";
import type * as Undici from "undici";

const require = createRequire(import.meta.url);

export const undici: typeof Undici = require("undici/index.js");

function requireJsdom(): typeof Jsdom {
  if (!process.versions.bun) return require("jsdom");
  require.cache.undici = { exports: undici } as NodeJS.Module;
  try {
    return require("jsdom");
  } finally {
    delete require.cache.undici;
  }
}

export const jsdom: typeof Jsdom = requireJsdom();
