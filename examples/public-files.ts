import { readdirSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { extname } from "node:path";
import type { App } from "rxxxt";

// Spelled so that it also holds in the bundle, which is in build/.
const FOLDER = new URL("../examples/public/", import.meta.url);

const CONTENT_TYPES: Record<string, string | undefined> = {
  ".css": "text/css; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".svg": "image/svg+xml",
};

/** One route for each file, so that no request gets to name a path on the disk. */
export function servePublicFiles(app: App): void {
  for (const name of readdirSync(FOLDER)) {
    const type = CONTENT_TYPES[extname(name)];
    if (!type) continue;
    app.http.get(`/public/${name}`, async (c) =>
      c.body(await readFile(new URL(name, FOLDER), "utf8"), 200, { "content-type": type }),
    );
  }
}
