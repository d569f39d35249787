import { createReadStream, type ReadStream } from "node:fs";
import { fileURLToPath } from "node:url";
import { create as contentDisposition } from "content-disposition";
import type { Context } from "hono";
import { HTTPException } from "hono/http-exception";
import { getMimeType } from "hono/utils/mime";
import { checkOptions, HEADER_TEXT, isText, type Rule, TEXT } from "../../util/options.js";
import { type ByteRange, type FileVersion, rangeOf, statusByConditions } from "./conditions.js";
import { type FoundFile, findFile, findInFolder } from "./find-file.js";

export interface SendFileOptions {
  /** The path is inside this folder, and may come from a client: it leads to nothing outside, and to no dot file. */
  folder?: string | URL;
  /** The browser saves the file under this name, in any script. */
  downloadName?: string;
  /** Default: by the extension of the path, or else of the download name. */
  type?: string;
  /** Default: "private, no-cache". */
  cacheControl?: string;
}

export const FOLDER: Rule = [(path: unknown) => isText(path) || path instanceof URL, "a path or a file: URL"];

export const toPath = (path: string | URL): string => (path instanceof URL ? fileURLToPath(path) : path);

/** Answers with a file or a range of it, or with 304. Throws a 404 where there is none. */
export async function sendFile(
  c: Context,
  path: string | URL,
  options: SendFileOptions = {},
): Promise<Response> {
  checkOptions("sendFile", options, {
    folder: FOLDER,
    downloadName: TEXT,
    type: HEADER_TEXT,
    cacheControl: HEADER_TEXT,
  });
  const { folder, downloadName, cacheControl = "private, no-cache" } = options;
  const name = toPath(path);
  const file = await (folder ? findInFolder(toPath(folder), name.split("/")) : findFile(name));
  if (!file) throw new HTTPException(404, { message: "There is no such file." });
  return answerWithFile(c, file, {
    "content-type": options.type ?? typeOf(name, downloadName),
    "cache-control": cacheControl,
    ...(downloadName && { "content-disposition": toDisposition(downloadName) }),
  });
}

export const typeOf = (name: string, otherName = ""): string =>
  getMimeType(name) ?? getMimeType(otherName) ?? "application/octet-stream";

function toDisposition(downloadName: string): string {
  const name = downloadName.replace(/[/\\\p{Cc}\p{Cs}]/gu, "_");
  return contentDisposition(name, { fallback: name.replace(/[^ -~]/gu, "_") });
}

export function answerWithFile(
  c: Context,
  { path, stats }: FoundFile,
  given: Readonly<Record<string, string>> & { "cache-control": string },
): Response {
  const { size } = stats;
  const etag = `"${size.toString(36)}-${Math.round(stats.mtimeMs * 1000).toString(36)}"`;
  const version: FileVersion = { etag, lastModified: stats.mtime.toUTCString(), size };
  const status = statusByConditions(c.req, version);
  if (status === 304) return c.body(null, 304, { etag, "cache-control": given["cache-control"] });
  if (status)
    throw new HTTPException(status, { message: "The file does not meet the request's conditions." });

  const range = rangeOf(c.req, version);
  if (range === "unsatisfiable") {
    c.header("content-range", `bytes */${size}`);
    throw new HTTPException(416, { message: `The range is outside the file, which has ${size} bytes.` });
  }
  const { start, end } = range ?? { start: 0, end: size - 1 };
  const headers = {
    ...given,
    etag,
    "last-modified": version.lastModified,
    "accept-ranges": "bytes",
    "content-length": String(end - start + 1),
    "x-content-type-options": "nosniff",
    ...(range && { "content-range": `bytes ${start}-${end}/${size}` }),
  };
  return c.newResponse(size === 0 ? null : readLazily(path, { start, end }), range ? 206 : 200, headers);
}

/** The file is opened by the first read, since middleware may drop a response without cancelling it. */
function readLazily(path: string, range: ByteRange): ReadableStream<Uint8Array> {
  let file: ReadStream | undefined;
  let chunks: AsyncIterator<Uint8Array> | undefined;
  return new ReadableStream(
    {
      async pull(controller): Promise<void> {
        file ??= createReadStream(path, range);
        chunks ??= file[Symbol.asyncIterator]();
        const { done, value } = await chunks.next();
        if (!done) controller.enqueue(value);
        else if (file.bytesRead > range.end - range.start) controller.close();
        else throw new Error(`${path} became shorter while it was being sent.`);
      },
      cancel: () => void file?.destroy(),
    },
    { highWaterMark: 0 },
  );
}
