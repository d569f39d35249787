/**
 * Loads jsdom and undici. Bun replaces the name "undici" with a stub that ignores dispatchers, so a page would reach
 * the real network and not its app. The package itself still loads by the name of its file.
 */
import { createRequire } from "node:module";
import { Readable } from "node:stream";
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

/** On Bun 1.3, undici's `fetch` stalls on a body that arrives in pieces. Its `request` does not. */
async function fetchByRequest(url: string, init: Undici.RequestInit): Promise<Undici.Response> {
  const request = new undici.Request(url, init);
  const reply = await undici.request(url, {
    method: request.method,
    headers: Object.fromEntries(request.headers),
    body: init.body ? Buffer.from(await request.arrayBuffer()) : undefined,
    signal: init.signal,
    dispatcher: init.dispatcher,
  });
  const headers = Object.entries(reply.headers).flatMap(([name, values = []]) =>
    [values].flat().map((value): [string, string] => [name, value]),
  );
  const hasBody = ![204, 205, 304].includes(reply.statusCode);
  return new undici.Response(hasBody ? (Readable.toWeb(reply.body) as never) : null, {
    status: reply.statusCode,
    headers,
  });
}

/** It takes `redirect: "manual"` alone. */
export const fetch: typeof fetchByRequest = process.versions.bun ? fetchByRequest : undici.fetch;
