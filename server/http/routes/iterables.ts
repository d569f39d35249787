import { setImmediate as nextTurn } from "node:timers/promises";
import type { Context } from "hono";
import { afterResponse } from "../../app/cleanup.js";
import { reportError } from "../../app/hono.js";
import { describe } from "../../util/errors.js";
import { type EventFields, eventStream, toEventText } from "../event-stream.js";

type ServerSentEvent = EventFields & { data: unknown };

export const isAsyncIterable = (value: unknown): value is AsyncIterable<unknown> =>
  typeof value === "object" &&
  value !== null &&
  Symbol.asyncIterator in value &&
  !(value instanceof ReadableStream);

const isEvent = (item: unknown): item is ServerSentEvent =>
  typeof item === "object" && item !== null && "data" in item;

/** Sends text and bytes through `respond`, and objects with `data` as server-sent events. */
export async function streamItems(
  c: Context,
  source: AsyncIterable<unknown>,
  route: string,
  respond: (body: ReadableStream<Uint8Array>) => Response,
): Promise<Response> {
  const items = source[Symbol.asyncIterator]();
  let isStopped = false;
  // A source that waits for its next item stops only after that, so nothing waits for this.
  const stop = (): void => {
    if (!isStopped) Promise.resolve(items.return?.()).catch((error) => reportError(error, c));
    isStopped = true;
  };
  afterResponse(c, async () => stop());

  // The first item tells the two kinds apart. The headers do not wait for it, so a slow source goes by `Accept`.
  let first = c.req.method === "HEAD" ? undefined : items.next();
  const ready = await Promise.race([first, nextTurn(undefined)]).catch(() => undefined);
  const isEventStream = ready?.done === false ? isEvent(ready.value) : asksForEvents(c);
  const next = (): Promise<IteratorResult<unknown>> => {
    const result = first ?? items.next();
    first = undefined;
    return result;
  };
  const unsendable = (item: unknown): TypeError =>
    new TypeError(
      `${route} yielded ${describe(item)}. Yield text, bytes, or server-sent events such as { data: "Hello" }.`,
    );

  if (isEventStream) {
    return eventStream(c, async ({ send, signal }) => {
      for (let item = await next(); !item.done && !signal.aborted; item = await next()) {
        const event = typeof item.value === "string" ? { data: item.value } : item.value;
        if (!isEvent(event)) throw unsendable(event);
        await send(event.data, event);
      }
      stop();
    });
  }

  function toBytes(item: unknown): Uint8Array {
    if (item instanceof Uint8Array) return item;
    if (typeof item === "string") return Buffer.from(item);
    if (isEvent(item)) return Buffer.from(toEventText(item.data, item));
    throw unsendable(item);
  }
  const body = new ReadableStream<Uint8Array>(
    {
      async pull(controller): Promise<void> {
        const chunk = await next()
          .then(({ done, value }) => (done ? undefined : toBytes(value)))
          .catch((error) => {
            reportError(error, c);
            throw error;
          });
        if (chunk) controller.enqueue(chunk);
        else controller.close();
      },
      cancel: stop,
    },
    { highWaterMark: 0 },
  );
  return respond(body);
}

const asksForEvents = ({ req }: Context): boolean => /^text\/event-stream/i.test(req.header("accept") ?? "");
