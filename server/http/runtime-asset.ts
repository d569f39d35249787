import { brotliCompressSync, gzipSync } from "node:zlib";
import { code, hash, sourceMap } from "#runtime";

export const RUNTIME_HASH: string = hash;
export const ASSET_PREFIX = "/_rxxxt/";
export const RUNTIME_PATH: string = `${ASSET_PREFIX}runtime.${hash}.js`;

const COMPRESSORS = { br: brotliCompressSync, gzip: gzipSync };
type Encoding = keyof typeof COMPRESSORS;

const script = `${code}//# sourceMappingURL=runtime.${hash}.js.map\n`;
const compressed = new Map<Encoding, Uint8Array<ArrayBuffer>>();

function chooseEncoding(acceptEncoding: string): Encoding | undefined {
  const accepted = acceptEncoding
    .toLowerCase()
    .split(",")
    .filter((entry) => !/;\s*q=0(\.0*)?\s*$/.test(entry))
    .map((entry) => entry.split(";")[0].trim());
  return (["br", "gzip"] as const).find((encoding) => accepted.includes(encoding));
}

/** Answers a request under `ASSET_PREFIX`. */
export function serveRuntime(path: string, request: Request): Response {
  const headers = new Headers({
    "cache-control": "public, max-age=31536000, immutable",
    "x-content-type-options": "nosniff",
  });
  if (path === `${RUNTIME_PATH}.map`) {
    headers.set("content-type", "application/json");
    return new Response(sourceMap, { headers });
  }
  if (!/^\/_rxxxt\/runtime\.[\w-]+\.js$/.test(path)) return new Response("Not found", { status: 404 });
  // During a deploy, a page of one release may ask a process of another. That runtime then reloads it.
  if (path !== RUNTIME_PATH) headers.set("cache-control", "no-store");
  headers.set("content-type", "text/javascript; charset=utf-8");
  headers.set("vary", "accept-encoding");
  const encoding = chooseEncoding(request.headers.get("accept-encoding") ?? "");
  if (!encoding) return new Response(script, { headers });
  if (!compressed.has(encoding)) compressed.set(encoding, new Uint8Array(COMPRESSORS[encoding](script)));
  headers.set("content-encoding", encoding);
  return new Response(compressed.get(encoding), { headers });
}
