import { IncomingMessage } from "node:http";

/** The client went away before its body was complete. */
export class BrokenBody extends Error {
  constructor(cause: unknown) {
    super("The request's body broke off.", { cause });
  }
}

/** The memory of chunks that came straight from Node's parser, and that no other code has seen. */
const ownMemory = new WeakSet<ArrayBufferLike>();

/** What is transferred to a closed port is freed on the spot. */
const { port1: closedPort } = new MessageChannel();
closedPort.close();

/**
 * A reader may stop early. The body is not cancelled then, which would cut the connection before the answer.
 * `bindings` is Hono's `c.env`.
 */
export async function* chunksOf(request: Request, bindings: object | undefined): AsyncGenerator<Uint8Array> {
  const { incoming } = (bindings ?? {}) as { incoming?: unknown };
  try {
    // The web stream's chunks are copies, and others may hold them too, so they cannot be freed early.
    if (!isUnread(incoming)) return yield* request.body?.values({ preventCancel: true }) ?? [];
    for await (const chunk of incoming.iterator({ destroyOnReturn: false })) {
      ownMemory.add(chunk.buffer);
      yield chunk;
    }
  } catch (cause) {
    throw new BrokenBody(cause);
  }
}

const isUnread = (incoming: unknown): incoming is IncomingMessage =>
  incoming instanceof IncomingMessage && incoming.readableFlowing === null && !incoming.readableDidRead;

/**
 * Frees each chunk as the reader asks for the next, so the reader must keep none. Left to itself, the garbage
 * collector lets over 30 MiB of them pile up.
 */
export async function* freedAfterUse(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks) {
    yield chunk;
    const { buffer } = chunk;
    // The rest of a larger buffer may be a form's next field.
    if (chunk.length === buffer.byteLength && ownMemory.delete(buffer))
      closedPort.postMessage(null, [buffer as ArrayBuffer]);
  }
}

/** Returns undefined if the body is larger than `maxBytes`. A body that breaks off is returned as far as it came. */
export async function readBody(request: Request, maxBytes: number): Promise<Buffer | undefined> {
  if (Number(request.headers.get("content-length")) > maxBytes) return undefined;
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  const reader = request.body?.getReader();
  while (reader) {
    const chunk = await reader.read().catch(() => undefined);
    if (!chunk?.value) break;
    bytes += chunk.value.length;
    if (bytes > maxBytes) return undefined;
    chunks.push(chunk.value);
  }
  return Buffer.concat(chunks);
}
