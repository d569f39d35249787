import { on } from "node:events";
import { openAsBlob } from "node:fs";
import type { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import busboy from "busboy";
import type { Context } from "hono";
import { HTTPException } from "hono/http-exception";
import { afterResponse } from "../../app/cleanup.js";
import { servingOf } from "../../app/hono.js";
import { UploadRefusal } from "../../forms/upload-directory.js";
import type { UploadService } from "../../forms/upload-service.js";
import { decodePartName } from "../../transport/form-body.js";

/** A form's files stay in memory up to this size, together. */
const MAX_MEMORY_BYTES = 2 ** 20;

/** A text, or a file as a range of the bytes of all files. */
type Entry = [name: string, value: string | { name: string; type: string; start: number; end: number }];

/** Works like `c.req.formData()`, but large files wait on disk until the response has been sent. */
export async function readFormData(c: Context): Promise<FormData> {
  const { req } = c;
  const uploads = servingOf(c)?.uploads;
  const length = Number(req.header("content-length") ?? Number.NaN);
  const isMultipart = /^multipart\/form-data\s*;/i.test(req.header("content-type") ?? "");
  if (!uploads || !isMultipart || length <= MAX_MEMORY_BYTES || req.raw.bodyUsed || !req.raw.body)
    return req.formData();

  const entries: Entry[] = [];
  const bytes = await spool(c, uploads, fileBytesOf(req.raw, entries), length || uploads.maxBytes);
  const form = new FormData();
  for (const [name, value] of entries) {
    if (typeof value === "string") form.append(name, value);
    else form.append(name, new File([bytes.slice(value.start, value.end)], value.name, { type: value.type }));
  }
  // The body is spent, so a later `c.req.formData()` needs this copy. Hono caches promises, whatever its types say.
  req.bodyCache.formData = Promise.resolve(form) as never;
  return form;
}

/** Yields the contents of all files, one after the other, and fills `entries` as it goes. */
async function* fileBytesOf(request: Request, entries: Entry[]): AsyncGenerator<Uint8Array> {
  let parser: busboy.Busboy | undefined;
  try {
    const events = busboy({
      headers: { "content-type": request.headers.get("content-type") as string },
      defParamCharset: "utf8",
      preservePath: true,
      limits: { fieldSize: Infinity },
    });
    parser = events;
    events.on("field", (name, text) => events.emit("part", name, text));
    // The parser reports the same error as the file's stream.
    events.on("file", (name, file, info) =>
      events.emit(
        "part",
        name,
        file.on("error", () => {}),
        info,
      ),
    );
    const parts = on(events, "part", { close: ["close"] }) as AsyncIterable<
      [string | undefined, string | Readable, busboy.FileInfo]
    >;
    // Cancelling the body would cut the connection before a refusal is sent.
    pipeline(request.body?.values({ preventCancel: true }) ?? [], events).catch(() => {});
    let end = 0;
    for await (const [name = "", content, info] of parts) {
      if (typeof content === "string") {
        entries.push([decodePartName(name), content]);
        continue;
      }
      const start = end;
      for await (const chunk of content) {
        end += chunk.length;
        yield chunk;
      }
      const file = { name: decodePartName(info.filename ?? ""), type: info.mimeType, start, end };
      entries.push([decodePartName(name), file]);
    }
  } catch (cause) {
    if (cause instanceof HTTPException) throw cause;
    throw new HTTPException(400, {
      message: `The body is not a valid form: ${(cause as Error).message}`,
      cause,
    });
  } finally {
    parser?.destroy();
  }
}

/** Collects the chunks in memory, or in a temporary file if they are too many. */
async function spool(
  c: Context,
  { directory }: UploadService,
  chunks: AsyncGenerator<Uint8Array>,
  maxBytes: number,
): Promise<Blob> {
  const head: Uint8Array[] = [];
  for (let size = 0; size <= MAX_MEMORY_BYTES; ) {
    const { done, value } = await chunks.next();
    if (done) return new Blob(head as BlobPart[]);
    head.push(value);
    size += value.length;
  }
  async function* all(): AsyncGenerator<Uint8Array> {
    yield* head.splice(0);
    yield* chunks;
  }
  try {
    const key = await directory.storeUpTo(maxBytes, all());
    const path = await directory.lock(key);
    if (!path) throw new UploadRefusal(409, "The form took longer than limits.uploadSeconds to arrive.");
    afterResponse(c, () => directory.removeLocked(key).catch(directory.onError));
    return await openAsBlob(path);
  } catch (cause) {
    await chunks.return(undefined);
    throw cause instanceof UploadRefusal
      ? new HTTPException(cause.status, { message: cause.message, cause })
      : cause;
  }
}
