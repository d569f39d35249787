import { setImmediate as nextTurn } from "node:timers/promises";
import { constants, createBrotliCompress, createGzip, type Gzip } from "node:zlib";
import type { Context, MiddlewareHandler } from "hono";
import { COMPRESSIBLE_CONTENT_TYPE_REGEX } from "hono/compress";
import { chooseEncoding } from "../util/content-encoding.js";
import { COUNT, checkOptions } from "../util/options.js";
import { headersOfUnsentFile } from "./files.js";

type BodyReader = ReadableStreamDefaultReader<Uint8Array>;
type Read = ReturnType<BodyReader["read"]>;

/** Each compressor flushes after every chunk. Brotli's default quality is too slow for live responses. */
const COMPRESSORS: Record<string, () => Gzip> = {
  br: () =>
    createBrotliCompress({
      flush: constants.BROTLI_OPERATION_FLUSH,
      params: { [constants.BROTLI_PARAM_QUALITY]: 4 },
    }),
  gzip: () => createGzip({ flush: constants.Z_SYNC_FLUSH }),
};

/**
 * Compresses text of at least `threshold` bytes (1,024). Hono's own `compress` holds a stream's chunks back,
 * and knows no size where a response has no `Content-Length`.
 */
export function compress(options: { threshold?: number } = {}): MiddlewareHandler {
  checkOptions("compress", options, { threshold: COUNT });
  const { threshold = 1024 } = options;

  return async (c, next) => {
    await next();
    const encoding = chooseEncoding(c.req.header("accept-encoding"));
    if (c.res.status === 304) return matchFullResponse(c, encoding !== undefined, threshold);
    if (!isCompressible(c.res, threshold)) return;
    c.header("vary", "Accept-Encoding", { append: true });
    if (!encoding || c.req.method === "HEAD" || !c.res.body) return;

    const reader = c.res.body.getReader();
    const { reads, isSmall } = await peek(reader, threshold);
    c.res = new Response(resume(reader, reads, isSmall ? undefined : COMPRESSORS[encoding]()), c.res);
    if (isSmall) return;
    const { headers } = c.res;
    headers.set("content-encoding", encoding);
    headers.delete("content-length");
    headers.delete("accept-ranges");
    weakenEtag(headers);
  };
}

/** A strong ETag promises identical bytes, so it must become weak. */
function weakenEtag(headers: Headers): void {
  if (headers.get("etag")?.startsWith('"')) headers.set("etag", `W/${headers.get("etag")}`);
}

/** A 304 must carry the `ETag` and `Vary` that the 200 would have had (RFC 9110, 15.4.5). */
function matchFullResponse(c: Context, acceptsEncoding: boolean, threshold: number): void {
  const headers = headersOfUnsentFile(c);
  if (headers && !isCompressible({ status: 200, headers }, threshold)) return;
  c.header("vary", "Accept-Encoding", { append: true });
  // Of anything but a file, only the client's own ETag tells whether the 200 was compressed.
  if (headers ? acceptsEncoding : c.req.header("if-none-match")?.includes(`W/${c.res.headers.get("etag")}`))
    weakenEtag(c.res.headers);
}

function isCompressible(
  { status, headers }: Pick<Response, "status" | "headers">,
  threshold: number,
): boolean {
  return (
    status !== 206 &&
    !headers.has("content-encoding") &&
    Number(headers.get("content-length") ?? threshold) >= threshold &&
    COMPRESSIBLE_CONTENT_TYPE_REGEX.test(headers.get("content-type") ?? "") &&
    !/\bno-transform\b/i.test(headers.get("cache-control") ?? "")
  );
}

/** Reads the chunks that are ready. A body that is not ready is a stream of unknown size. */
async function peek(reader: BodyReader, threshold: number): Promise<{ reads: Read[]; isSmall: boolean }> {
  const reads: Read[] = [];
  const turn = nextTurn(undefined);
  for (let bytes = 0; bytes < threshold; ) {
    const read = reader.read();
    reads.push(read);
    const result = await Promise.race([read, turn]).catch(() => undefined);
    if (!result) break;
    if (result.done) return { reads, isSmall: true };
    bytes += result.value.length;
  }
  return { reads, isSmall: false };
}

/** Streams the peeked chunks and then the rest of the body, with backpressure. */
function resume(reader: BodyReader, reads: Read[], compressor: Gzip | undefined): ReadableStream<Uint8Array> {
  const output: Uint8Array[] = [];
  // A failure reaches the callback of the write.
  compressor?.on("data", (chunk) => output.push(chunk)).on("error", () => undefined);
  const convert = (chunk: Uint8Array | undefined): Promise<unknown> | unknown => {
    if (!compressor) return chunk && output.push(chunk);
    return new Promise<void>((resolve, reject) => {
      if (chunk) compressor.write(chunk, (error) => (error ? reject(error) : resolve()));
      else compressor.once("end", resolve).once("error", reject).end();
    });
  };
  return new ReadableStream({
    async pull(controller): Promise<void> {
      try {
        let isDone = false;
        while (output.length === 0 && !isDone) {
          const { done, value } = await (reads.shift() ?? reader.read());
          await convert(value);
          isDone = done;
        }
        for (const chunk of output.splice(0)) controller.enqueue(chunk);
        if (isDone) controller.close();
      } catch (error) {
        compressor?.destroy();
        throw error;
      }
    },
    cancel(reason): Promise<void> {
      compressor?.destroy();
      return reader.cancel(reason);
    },
  });
}
