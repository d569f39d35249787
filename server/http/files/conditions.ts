import type { HonoRequest } from "hono";

export interface FileVersion {
  /** Strong, with its quotes. */
  etag: string;
  /** As in the `Last-Modified` header. */
  lastModified: string;
  size: number;
}

/** Both ends count. */
export interface ByteRange {
  start: number;
  end: number;
}

/** The status that the request's conditions call for in place of the file, in the order of RFC 9110, 13.2.2. */
export function statusByConditions(
  request: HonoRequest,
  { etag, lastModified }: FileVersion,
): 304 | 412 | undefined {
  const tagsIn = (name: string): string[] | undefined => request.header(name)?.split(/\s*,\s*/);
  // NaN for a date that is absent or malformed, which makes every comparison false.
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

/** Undefined means the whole file: a server may ignore a range that is malformed, stale, or one of several. */
export function rangeOf(
  request: HonoRequest,
  { etag, lastModified, size }: FileVersion,
): ByteRange | "unsatisfiable" | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/i.exec(request.header("range") ?? "") ?? [];
  const held = request.header("if-range") ?? etag;
  if (request.method !== "GET" || !(first || last) || (held !== etag && held !== lastModified))
    return undefined;
  if (size === 0 || (first && last && Number(first) > Number(last))) return undefined;
  const start = first ? Number(first) : Math.max(0, size - Number(last));
  const end = first && last ? Math.min(Number(last), size - 1) : size - 1;
  return start < size ? { start, end } : "unsatisfiable";
}
