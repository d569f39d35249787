import { on } from "node:events";
import type { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import busboy, { type Busboy } from "busboy";
import { type Limits, maxMessageBytes } from "../session/limits.js";
import { chunksOf, freedAfterUse } from "./request-body.js";

export interface FormFile {
  name: string;
  type: string;
  body: AsyncIterable<Uint8Array>;
}

type FormPart = { name: string; text: string; file?: undefined } | { name: string; file: FormFile };

export class BadForm extends Error {
  constructor(
    readonly status: 400 | 413,
    message: string,
  ) {
    super(message);
  }
}

const MAX_PARTS = 10_000;

export const isFormBody = ({ headers }: Request): boolean =>
  /^(application\/x-www-form-urlencoded|multipart\/form-data)\s*(;|$)/i.test(
    headers.get("content-type") ?? "",
  );

/** Browsers escape these three characters in the names of a multipart form, and busboy leaves them so. */
export const decodePartName = (name: string): string => name.replace(/%(22|0D|0A)/g, decodeURIComponent);

/** Yields the parts of a posted form in order. What the caller leaves unread of a file is dropped. */
export async function* readForm(
  request: Request,
  bindings: object | undefined,
  limits: Limits,
): AsyncGenerator<FormPart> {
  const maxText = maxMessageBytes(limits);
  const tooMuchText = (): BadForm =>
    new BadForm(413, `The form passed limits.eventBytes (${limits.eventBytes}).`);
  const parser = createParser(request, maxText);
  const hasFiles = /^multipart/i.test(request.headers.get("content-type") ?? "");
  // Each part is queued as it comes, so the limits are checked here and not as the caller takes it.
  let count = 0;
  let textLength = 0;
  const add = (part: FormPart, length: number, stream?: Readable): void => {
    textLength += length;
    if (++count > MAX_PARTS) parser.destroy(new BadForm(413, `The form has more than ${MAX_PARTS} fields.`));
    else if (textLength > maxText) parser.destroy(tooMuchText());
    else parser.emit("part", part, stream);
  };
  parser.on("field", (name = "", text, { valueTruncated, nameTruncated }) => {
    // Browsers post a line end as CRLF, and give it to scripts as LF.
    const part = { name: hasFiles ? decodePartName(name) : name, text: text.replaceAll("\r\n", "\n") };
    add(part, valueTruncated || nameTruncated ? Infinity : name.length + text.length);
  });
  parser.on("file", (name = "", stream, { filename = "", mimeType }) => {
    // The parser reports the same error.
    stream.on("error", () => {});
    const body = contentOf(stream);
    const file = { name: decodePartName(filename), type: mimeType, body };
    add({ name: decodePartName(name), file }, name.length + filename.length, stream);
  });

  const chunks = chunksOf(request, bindings);
  // Percent-encoding makes three bytes of one.
  const body = hasFiles
    ? bounded(chunks, maxText + limits.uploadDirectoryBytes, "uploadDirectoryBytes", limits)
    : bounded(chunks, 3 * maxText, "eventBytes", limits);
  const parts = on(parser, "part", { close: ["close"] });
  pipeline(body, parser).catch(() => {});
  try {
    for await (const [part, stream] of parts) {
      yield part;
      stream?.resume();
    }
  } catch (error) {
    throw toBadForm(error);
  } finally {
    parser.destroy();
  }
}

function createParser({ headers }: Request, maxText: number): Busboy {
  try {
    return busboy({
      headers: { "content-type": headers.get("content-type") as string },
      defParamCharset: "utf8",
      limits: { fieldSize: 3 * maxText, fieldNameSize: 4096 },
    });
  } catch (error) {
    throw toBadForm(error);
  }
}

const toBadForm = (error: unknown): BadForm =>
  error instanceof BadForm ? error : new BadForm(400, `The form cannot be read: ${(error as Error).message}`);

/** A form that ends in the middle of a file is the client's fault, and no error of the server's. */
async function* contentOf(file: Readable): AsyncGenerator<Uint8Array> {
  try {
    yield* freedAfterUse(file.iterator({ destroyOnReturn: false }));
  } catch (error) {
    throw toBadForm(error);
  }
}

async function* bounded(
  chunks: AsyncIterable<Uint8Array>,
  maxBytes: number,
  limit: keyof Limits,
  limits: Limits,
): AsyncGenerator<Buffer> {
  let bytes = 0;
  for await (const chunk of chunks) {
    bytes += chunk.length;
    if (bytes > maxBytes) throw new BadForm(413, `The form passed limits.${limit} (${limits[limit]}).`);
    yield Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
  }
}
