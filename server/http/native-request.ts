/**
 * Hono's Node adapter passes a stand-in for a Request. `new Request(standIn)` throws, and middleware such as
 * `bodyLimit` and `proxy` calls that. The adapter's own cure is to replace the global Request and Response.
 */
export function toNativeRequest(request: Request): Request {
  const { url, method, headers, signal } = request;
  // No Request can have these.
  if (/^(TRACE|TRACK|CONNECT)$/.test(method)) return request;
  const body = method === "GET" || method === "HEAD" ? null : bodyOnDemand(request);
  return new Request(url, { method, headers, signal, body, duplex: "half" } as RequestInit);
}

/** Asking the stand-in for its body starts reading it. An upload could then not free its chunks as it goes. */
function bodyOnDemand(request: Request): ReadableStream<Uint8Array> {
  let reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  return new ReadableStream(
    {
      async pull(controller): Promise<void> {
        reader ??= request.body?.getReader();
        const chunk = (await reader?.read())?.value;
        if (chunk) controller.enqueue(chunk);
        else controller.close();
      },
      cancel: (reason) => reader?.cancel(reason),
    },
    { highWaterMark: 0 },
  );
}
