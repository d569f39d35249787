import { brotliCompressSync, gzipSync } from "node:zlib";
import { hash, scripts } from "#runtime";
import { ASSET_PREFIX } from "../../shared/urls.js";
import { chooseEncoding } from "../util/content-encoding.js";

export const RUNTIME_HASH: string = hash;
export const scriptPath = (name: string): string => `${ASSET_PREFIX}${name}.${hash}.js`;

const COMPRESSORS = { br: brotliCompressSync, gzip: gzipSync };

const compressed = new Map<string, Uint8Array<ArrayBuffer>>();

/** Answers a request under `ASSET_PREFIX`. */
export function serveRuntime(path: string, request: Request): Response {
  const [, name = "", wantedHash, isMap] =
    /^(\w+)\.([\w-]+)\.js(\.map)?$/.exec(path.slice(ASSET_PREFIX.length)) ?? [];
  const isCurrent = wantedHash === hash;
  // During a deploy, a page of one release may ask a process of another. It gets a runtime that can reload it.
  if (!Object.hasOwn(scripts, name) || (!isCurrent && (name !== "runtime" || isMap))) {
    return new Response("Not found", { status: 404 });
  }
  const headers = new Headers({
    "content-type": isMap ? "application/json" : "text/javascript; charset=utf-8",
    "cache-control": isCurrent ? "public, max-age=31536000, immutable" : "no-store",
    "x-content-type-options": "nosniff",
    vary: "accept-encoding",
  });
  const { code, sourceMap } = scripts[name];
  if (isMap) return new Response(sourceMap, { headers });
  headers.set("sourcemap", `${name}.${hash}.js.map`);
  const encoding = chooseEncoding(request.headers.get("accept-encoding"));
  if (!encoding) return new Response(code, { headers });
  const key = `${name}.${encoding}`;
  if (!compressed.has(key)) compressed.set(key, new Uint8Array(COMPRESSORS[encoding](code)));
  headers.set("content-encoding", encoding);
  return new Response(compressed.get(key), { headers });
}
