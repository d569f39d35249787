/**
 * Hono's Node adapter passes a stand-in for a Request. `new Request(standIn)` throws, and middleware such as
 * `bodyLimit` and `proxy` calls that. The adapter's own cure is to replace the global Request and Response.
 */
export function toNativeRequest(request: Request): Request {
  const { url, method, headers, signal } = request;
  // No Request can have these.
  if (/^(TRACE|TRACK|CONNECT)$/.test(method)) return request;
  const body = method === "GET" || method === "HEAD" ? null : request.body;
  return new Request(url, { method, headers, signal, body, duplex: "half" } as RequestInit);
}
