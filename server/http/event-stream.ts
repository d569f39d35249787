import type { Context } from "hono";
import { reportError, servingOf } from "../app/hono.js";
import { describe } from "../util/errors.js";
import { checkOptions, POSITIVE_COUNT, SECONDS } from "../util/options.js";

export type EventFields = { event?: string; id?: string | number; retry?: number };

export interface EventStream {
  /** The signal aborts when the client disconnects or falls behind, when the app closes, and on `close`. */
  readonly signal: AbortSignal;
  /** The id of the last event that a reconnecting client got. */
  readonly lastEventId: string | undefined;
  /** Sends a string unchanged, and anything else as JSON. Await it to respect backpressure. */
  send(data: unknown, fields?: EventFields): Promise<void>;
  close(): void;
}

export interface EventStreamOptions {
  /** Pings keep proxies from ending a quiet stream. Default: 15. */
  pingSeconds?: number;
  /** The stream ends once this many bytes are buffered for the client. Default: 4 MiB. */
  unsentBytes?: number;
}

/**
 * Server-sent events. The stream ends when `run` does, unless that returns a function: then it stays open, and
 * the function is called when it closes.
 */
export function eventStream(
  c: Context,
  run: (stream: EventStream) => unknown,
  options: EventStreamOptions = {},
): Response {
  if (typeof run !== "function")
    throw new TypeError(`eventStream takes a function after the context, and got ${describe(run)}.`);
  checkOptions("eventStream", options, { pingSeconds: SECONDS, unsentBytes: POSITIVE_COUNT });
  const headers = {
    "content-type": "text/event-stream",
    "cache-control": "no-store, no-transform",
    "x-accel-buffering": "no",
  };
  if (c.req.method === "HEAD") return c.body(null, 200, headers);
  const { body, write, close, signal } = openWriter(options.unsentBytes ?? 4 * 2 ** 20);

  const ping = setInterval(() => write(": ping\n\n"), (options.pingSeconds ?? 15) * 1000).unref();
  signal.addEventListener("abort", () => clearInterval(ping));
  for (const end of [c.req.raw.signal, servingOf(c)?.shutdown.drain]) {
    if (end?.aborted) close();
    else if (!signal.aborted) {
      end?.addEventListener("abort", close);
      signal.addEventListener("abort", () => end?.removeEventListener("abort", close));
    }
  }

  const send: EventStream["send"] = (data, fields) => write(toEventText(data, fields));
  (async () => {
    const cleanUp = await run({ signal, lastEventId: c.req.header("last-event-id"), send, close });
    if (typeof cleanUp !== "function") return;
    if (!signal.aborted) await new Promise((resolve) => signal.addEventListener("abort", resolve));
    await cleanUp();
  })()
    .catch((error) => {
      if (!signal.aborted || error?.name !== "AbortError") reportError(error, c);
    })
    .finally(close);
  return c.body(body, 200, headers);
}

export function toEventText(data: unknown, fields: EventFields = {}): string {
  const head = (["event", "id", "retry"] as const).flatMap((name) => {
    if (fields[name] === undefined) return [];
    if (/[\r\n\0]/.test(String(fields[name])))
      throw new TypeError(`The ${name} of a server-sent event cannot hold a line break or NUL.`);
    return `${name}: ${fields[name]}\n`;
  });
  const text = typeof data === "string" ? data : (JSON.stringify(data) ?? "");
  return `${head.join("")}data: ${text.replace(/\r\n?|\n/g, "\ndata: ")}\n\n`;
}

interface EventWriter {
  body: ReadableStream<Uint8Array>;
  signal: AbortSignal;
  /** Resolves when the buffer has drained, or the stream has closed. */
  write(text: string): Promise<void>;
  close(): void;
}

function openWriter(unsentBytes: number): EventWriter {
  const highWaterMark = Math.min(65_536, unsentBytes);
  const ending = new AbortController();
  const waiting: (() => void)[] = [];
  const wake = (): void => {
    for (const resolve of waiting.splice(0)) resolve();
  };
  ending.signal.addEventListener("abort", wake);
  let controller: ReadableStreamDefaultController<Uint8Array>;
  const body = new ReadableStream<Uint8Array>(
    {
      start(started): void {
        controller = started;
      },
      pull: wake,
      cancel: () => ending.abort(),
    },
    new ByteLengthQueuingStrategy({ highWaterMark }),
  );
  const room = (): number => controller.desiredSize ?? 0;

  function close(): void {
    if (!ending.signal.aborted) controller.close();
    ending.abort();
  }

  function write(text: string): Promise<void> {
    if (highWaterMark - room() > unsentBytes) close();
    // A loop that ignores the signal must not block the event loop.
    if (ending.signal.aborted) return new Promise((resolve) => setImmediate(resolve));
    controller.enqueue(Buffer.from(text));
    return room() > 0 ? Promise.resolve() : new Promise((resolve) => waiting.push(resolve));
  }
  return { body, signal: ending.signal, write, close };
}
