/** A download travels inside the page's patches. So it has no URL to guard, and needs no sticky session. */
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { currentTracking } from "../state/tracking.js";
import { describe } from "../util/errors.js";
import { checkOptions, matching } from "../util/options.js";
import type { Instance } from "./instance.js";
import type { Tree } from "./tree.js";

type Chunk = string | Uint8Array;
export type DownloadBody = Chunk | ArrayBuffer | Blob | ReadableStream<Chunk> | AsyncIterable<Chunk>;

export interface Download {
  name: string;
  type: string;
  chunks: AsyncIterable<Uint8Array>;
}

/** A patch takes this much, and the body is not read further until that patch has left. */
const PART_BYTES = 256 * 1024;
const MAX_NAME_LENGTH = 200;
/** These are path separators, controls, halves of characters, and marks that would show a false extension. */
const UNSAFE_IN_NAME = /[/\\\p{Cc}\p{Cs}\p{Bidi_Control}]/gu;
const MEDIA_TYPE = matching(/^[\w.+-]+\/[\w.+-]+(\s?;[ -~]*)?$/, 'a media type, such as "text/csv"');

export function startDownload(
  instance: Instance,
  name: string,
  body: DownloadBody,
  options: { type?: string },
): void {
  checkOptions("context.download()", options, { type: MEDIA_TYPE });
  if (currentTracking()) {
    throw new Error(
      `${instance.name} calls context.download() in a render or a hook, which may run again. Use a handler.`,
    );
  }
  if (typeof name !== "string" || name === "")
    throw new TypeError(
      `${instance.name} calls context.download() without a name. Write download("a.csv", body).`,
    );
  const fallback = typeof body === "string" ? "text/plain;charset=utf-8" : "application/octet-stream";
  const download: Download = {
    // The end is kept, since it has the extension.
    name: [...name.replace(UNSAFE_IN_NAME, "_")].slice(-MAX_NAME_LENGTH).join(""),
    type: options.type ?? ((body instanceof Blob && body.type) || fallback),
    chunks: bytesOf(sourceOf(body)),
  };
  const { tree } = instance;
  if (tree.host.attachments) tree.host.attachments.push(download);
  else tree.tasks.add(instance, "job", () => send(tree, download));
}

function sourceOf(body: DownloadBody): Iterable<unknown> | AsyncIterable<unknown> {
  if (typeof body === "string") return [body];
  // The bytes are copied, so that they are sent as they were at the call.
  if (body instanceof Uint8Array || body instanceof ArrayBuffer) return [Buffer.from(new Uint8Array(body))];
  const stream = body instanceof Blob ? body.stream() : body;
  if (Symbol.asyncIterator in Object(stream)) return stream as AsyncIterable<unknown>;
  throw new TypeError(
    `context.download() takes a text, bytes, a Blob or a stream, and got ${describe(body)}.`,
  );
}

async function* bytesOf(source: Iterable<unknown> | AsyncIterable<unknown>): AsyncIterable<Uint8Array> {
  for await (const chunk of source) {
    if (typeof chunk !== "string" && !(chunk instanceof Uint8Array))
      throw new TypeError(`A download's stream gave ${describe(chunk)}. It must give texts or bytes.`);
    const bytes = typeof chunk === "string" ? Buffer.from(chunk) : chunk;
    for (let at = 0; at < bytes.length; at += PART_BYTES)
      yield Buffer.from(bytes.subarray(at, at + PART_BYTES));
  }
}

async function send({ host, root, tasks }: Tree, { name, type, chunks }: Download): Promise<void> {
  // It outlives its component as any job does, but ends with the page, which takes no more patches.
  const controller = new AbortController();
  const { signal } = controller;
  let stopWaiting: (() => void) | undefined;
  tasks.follow(
    root,
    "worker",
    controller,
    once(signal, "abort").then(() => stopWaiting?.()),
  );
  const id = randomBytes(6).toString("base64url");
  let index = 0;
  const pending: Uint8Array[] = [];
  let pendingBytes = 0;
  const addPart = (file?: { name: string; type: string }): void => {
    const base64 = Buffer.concat(pending.splice(0)).toString("base64");
    pendingBytes = 0;
    host.addToPatch("downloads", { id, index: index++, base64, file });
  };
  try {
    for await (const chunk of chunks) {
      if (root.isUnmounted) return;
      pending.push(chunk);
      pendingBytes += chunk.length;
      if (pendingBytes < PART_BYTES) continue;
      addPart();
      await new Promise<void>((resolve) => {
        stopWaiting = resolve;
        host.afterPatch(resolve);
      });
      if (root.isUnmounted) return;
    }
    addPart({ name, type });
  } catch (error) {
    host.addToPatch("downloads", { id, index });
    host.report(error, { source: "job" });
  } finally {
    controller.abort();
  }
}
