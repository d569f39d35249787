import { randomUUID } from "node:crypto";
import { createReadStream, type Stats, statSync } from "node:fs";
import { access, constants, realpath, stat } from "node:fs/promises";
import { extname, join, relative, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { create as contentDisposition } from "content-disposition";
import type { Context, HonoRequest, MiddlewareHandler } from "hono";
import { HTTPException } from "hono/http-exception";
import { routePath } from "hono/route";
import { contentType } from "mime-types";
import parseRange from "range-parser";
import { noteMethods } from "../app/hono.js";
import { decodeSegment } from "../routing/pattern-syntax.js";
import { checkOptions, FUNCTION, HEADER_TEXT, isText, type Rule, required, TEXT } from "../util/options.js";
import { redirectToPath, splitAfter } from "./paths.js";

export interface FoundFile {
  path: string;
  stats: Stats;
}

const ABSENT: readonly unknown[] = ["ENOENT", "ENOTDIR", "ENAMETOOLONG", "ELOOP", "EACCES"];

function absent(error: NodeJS.ErrnoException): undefined {
  if (!ABSENT.includes(error.code)) throw error;
}

/** Returns undefined unless the path is a readable regular file. */
export async function findFile(path: string): Promise<FoundFile | undefined> {
  if (path.includes("\0")) return undefined;
  const stats = await access(path, constants.R_OK)
    .then(() => stat(path))
    .catch(absent);
  return stats?.isFile() ? { path, stats } : undefined;
}

/** An empty name, or one with a separator, would give a file a second path that bypasses the middleware. */
const isPlainName = (name: string): boolean => /^[^./\\\0][^/\\\0]*$/.test(name);

/** `names` may come from a client. This rejects path traversal, symlinks out of the folder, and dot files. */
export async function findInFolder(folder: string, names: readonly string[]): Promise<FoundFile | undefined> {
  if (!names.every(isPlainName)) return undefined;
  const path = await realpath(join(folder, ...names)).catch(absent);
  if (!path) return undefined;
  const root = await realpath(folder);
  const steps = relative(root, path).split(sep);
  return steps.every(isPlainName) && join(root, ...steps) === path ? findFile(path) : undefined;
}

export interface FileVersion {
  /** A strong ETag, with its quotes. */
  etag: string;
  /** The value of the `Last-Modified` header. */
  lastModified: string;
  size: number;
}

/** Both ends are inclusive. */
export interface ByteRange {
  start: number;
  end: number;
}

/** Evaluates a conditional request in the order of RFC 9110, 13.2.2, and returns any status that replaces the file. */
export function statusByConditions(
  request: HonoRequest,
  { etag, lastModified }: FileVersion,
): 304 | 412 | undefined {
  const tagsIn = (name: string): string[] | undefined => request.header(name)?.split(/\s*,\s*/);
  // An absent or malformed date gives NaN, which makes every comparison false.
  const timeSince = (name: string): number => Date.parse(lastModified) - parseDate(request.header(name));

  const wanted = tagsIn("if-match");
  if (wanted ? !wanted.some((tag) => tag === "*" || tag === etag) : timeSince("if-unmodified-since") > 0)
    return 412;
  const held = tagsIn("if-none-match");
  const isRead = request.method === "GET" || request.method === "HEAD";
  if (!held) return isRead && timeSince("if-modified-since") <= 0 ? 304 : undefined;
  if (!held.some((tag) => tag === "*" || tag.replace(/^W\//, "") === etag)) return undefined;
  return isRead ? 304 : 412;
}

/** `Date.parse` alone finds a date in almost any text. */
function parseDate(text = ""): number {
  if (!/^[A-Z][a-z]+,? .+ \d\d:\d\d:\d\d (GMT|\d{4})$/.test(text)) return Number.NaN;
  return Date.parse(text.endsWith("GMT") ? text : `${text} GMT`);
}

/** Many small ranges cost more to send than the file. */
const MAX_RANGES = 100;

/** Undefined means the whole file: a server may ignore ranges that are malformed, stale or too many. */
function rangesOf(
  request: HonoRequest,
  { etag, lastModified, size }: FileVersion,
): ByteRange[] | "unsatisfiable" | undefined {
  const header = request.header("range") ?? "";
  const held = request.header("if-range") ?? etag;
  if (request.method !== "GET" || size === 0 || (held !== etag && held !== lastModified)) return undefined;
  // range-parser calls two kinds unsatisfiable that are not: a reversed range is malformed, and a suffix that is
  // longer than the file means all of it.
  const isReversed = [...header.matchAll(/\b(\d+)-(\d+)/g)].some(([, first, last]) => +first > +last);
  if (isReversed || !/^bytes=/i.test(header)) return undefined;
  const clamped = header.replace(/([=,]\s*-)(\d+)/g, (_, start, length) => start + Math.min(+length, size));
  const ranges = parseRange(size, clamped, { combine: true });
  if (ranges === -1) return "unsatisfiable";
  return ranges === -2 || ranges.length > MAX_RANGES ? undefined : ranges;
}

export interface SendFileOptions {
  /** Confines the path to this folder and excludes dot files, so that the path may come from a client. */
  folder?: string | URL;
  /** The browser saves the file under this name, which may hold any Unicode text. */
  downloadName?: string;
  /** Default: by the extension of the path, or else of the download name. */
  type?: string;
  /** Default: "private, no-cache". */
  cacheControl?: string;
}

export const FOLDER: Rule = [(path: unknown) => isText(path) || path instanceof URL, "a path or a file: URL"];

export const toPath = (path: string | URL): string => (path instanceof URL ? fileURLToPath(path) : path);

/** Responds with a file, a range of it, or 304. It throws a 404 if the file does not exist. */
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
  contentType(extname(name)) || contentType(extname(otherName)) || "application/octet-stream";

function toDisposition(downloadName: string): string {
  const name = downloadName.replace(/[/\\\p{Cc}\p{Cs}]/gu, "_");
  return contentDisposition(name, { fallback: name.replace(/[^ -~]/gu, "_") });
}

const unsentFiles = new WeakMap<Context, Headers>();

/** Returns the headers of the 200 that a file's 304 stands for. */
export const headersOfUnsentFile = (c: Context): Headers | undefined => unsentFiles.get(c);

export function answerWithFile(
  c: Context,
  { path, stats }: FoundFile,
  given: Readonly<Record<string, string>> & { "cache-control": string },
): Response {
  const { size } = stats;
  const etag = `"${size.toString(36)}-${Math.round(stats.mtimeMs * 1000).toString(36)}"`;
  const version: FileVersion = { etag, lastModified: stats.mtime.toUTCString(), size };
  const status = statusByConditions(c.req, version);
  if (status === 304) {
    unsentFiles.set(c, new Headers({ ...given, "content-length": String(size) }));
    return c.body(null, 304, { etag, "cache-control": given["cache-control"] });
  }
  if (status)
    throw new HTTPException(status, { message: "The file does not meet the request's conditions." });

  const ranges = rangesOf(c.req, version);
  if (ranges === "unsatisfiable") {
    c.header("content-range", `bytes */${size}`);
    throw new HTTPException(416, { message: `The range is outside the file, which has ${size} bytes.` });
  }
  const headers: Record<string, string> = {
    ...given,
    etag,
    "last-modified": version.lastModified,
    "accept-ranges": "bytes",
    "x-content-type-options": "nosniff",
  };
  const contentRange = ({ start, end }: ByteRange): string => `bytes ${start}-${end}/${size}`;
  let parts: BodyPart[] = ranges ?? [{ start: 0, end: size - 1 }];
  if (ranges?.length === 1) headers["content-range"] = contentRange(ranges[0]);
  else if (ranges) {
    const boundary = randomUUID();
    const partHead = (range: ByteRange): string =>
      `--${boundary}\r\nContent-Type: ${given["content-type"]}\r\nContent-Range: ${contentRange(range)}\r\n\r\n`;
    parts = [...ranges.flatMap((range) => [partHead(range), range, "\r\n"]), `--${boundary}--\r\n`];
    headers["content-type"] = `multipart/byteranges; boundary=${boundary}`;
  }
  headers["content-length"] = String(parts.reduce((sum, part) => sum + lengthOf(part), 0));
  return c.newResponse(size === 0 ? null : readLazily(path, parts), ranges ? 206 : 200, headers);
}

/** A range of the file, or the ASCII text between two ranges. */
type BodyPart = ByteRange | string;

const lengthOf = (part: BodyPart): number =>
  typeof part === "string" ? part.length : part.end - part.start + 1;

async function* readParts(path: string, parts: readonly BodyPart[]): AsyncGenerator<Uint8Array> {
  for (const part of parts) {
    if (typeof part === "string") yield Buffer.from(part);
    else {
      const file = createReadStream(path, part);
      yield* file;
      if (file.bytesRead < lengthOf(part)) throw new Error(`${path} became shorter while it was being sent.`);
    }
  }
}

/** The file is opened by the first read, since middleware may drop a response without cancelling it. */
function readLazily(path: string, parts: readonly BodyPart[]): ReadableStream<Uint8Array> {
  const chunks = readParts(path, parts);
  return new ReadableStream(
    {
      async pull(controller): Promise<void> {
        const { done, value } = await chunks.next();
        if (done) controller.close();
        else controller.enqueue(value);
      },
      cancel: async () => void (await chunks.return(undefined)),
    },
    { highWaterMark: 0 },
  );
}

export interface StaticFilesOptions {
  /** A function gets the file's path in the folder. Default: "no-cache", so that browsers revalidate. */
  cacheControl?: string | ((path: string) => string);
}

/** Serves a folder at the `*` of its route. A request for a missing file falls through to the pages. */
export function staticFiles(folder: string | URL, options: StaticFilesOptions = {}): MiddlewareHandler {
  checkOptions("staticFiles", { folder }, { folder: required(FOLDER) });
  checkOptions("staticFiles", options, {
    cacheControl: [(value) => FUNCTION[0](value) || HEADER_TEXT[0](value), "a string or a function"],
  });
  const { cacheControl = "no-cache" } = options;
  const root = resolve(toPath(folder));
  if (!statSync(root, { throwIfNoEntry: false })?.isDirectory())
    throw new Error(`staticFiles finds no folder at ${root}.`);

  return async (c, next) => {
    const [head, rest] = splitAfter(c, routePath(c).replace(/\*$/, ""));
    for (const { names, needsSlash } of candidatesFor(rest)) {
      const file = await findInFolder(root, names);
      if (!file) continue;
      if (c.req.method !== "GET" && c.req.method !== "HEAD") {
        noteMethods(c, ["GET"]);
        break;
      }
      if (needsSlash) return redirectToPath(c, `${head}${rest}/`);
      const path = names.join("/");
      return answerWithFile(c, file, {
        "content-type": typeOf(path),
        "cache-control": typeof cacheControl === "string" ? cacheControl : cacheControl(path),
      });
    }
    await next();
  };
}

/** An index file is served with a trailing slash, which its relative links need. */
function candidatesFor(path: string): { names: string[]; needsSlash?: boolean }[] {
  const names = path.split("/").slice(1).map(decodeSegment) as string[];
  if (names.some((name) => name === undefined)) return [];
  const parents = names.slice(0, -1);
  const last = names.at(-1);
  if (last === "") return [{ names: [...parents, "index.html"] }];
  const index = { names: [...names, "index.html"], needsSlash: true };
  return last === undefined ? [index] : [{ names }, { names: [...parents, `${last}.html`] }, index];
}
