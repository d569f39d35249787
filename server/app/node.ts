import type { IncomingMessage, Server } from "node:http";
import type { AddressInfo } from "node:net";
import { ANY, checkOptions, TEXT } from "../util/options.js";

export interface ListenOptions {
  /** 0 takes any free port. Default: 3000. */
  port?: number;
  /** Default: "127.0.0.1", which only this machine can reach. */
  host?: string;
}

export type ListeningServer = Server & {
  /** The app's URL, with its base path and no trailing slash. */
  readonly url: string;
  readonly port: number;
};

export async function listenOn(
  server: Server,
  options: ListenOptions,
  basePath: string,
): Promise<ListeningServer> {
  checkOptions("listen()", options, { port: ANY, host: TEXT });
  const { port = 3000, host = "127.0.0.1" } = options;
  await new Promise<void>((resolve, reject) => {
    const fail = (error: NodeJS.ErrnoException): void => {
      if (error.code === "EADDRINUSE")
        error.message = `Port ${port} on ${host} is in use. Stop what uses it, or choose another.`;
      reject(error);
    };
    server.once("error", fail).listen(port, host, () => {
      server.off("error", fail);
      resolve();
    });
  });
  const actualPort = (server.address() as AddressInfo).port;
  return Object.assign(server, {
    port: actualPort,
    url: urlAt({ address: host, port: actualPort }, basePath),
  });
}

/** Returns the URL at which a browser on this machine reaches a server that listens at that address. */
export function urlAt({ address, port }: { address: string; port: number }, basePath: string): string {
  const host =
    address === "0.0.0.0" || address === "::"
      ? "localhost"
      : address.includes(":")
        ? `[${address}]`
        : address;
  return `http://${host}:${port}${basePath}`;
}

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

type HostRequest = IncomingMessage & { body?: unknown; rawBody?: unknown };

/** A parser of the host, such as `express.json()`, may have used the body up. Hono's adapter then takes `rawBody`. */
export function restoreParsedBody(request: HostRequest): void {
  if (!request.readableEnded || request.body === undefined || Buffer.isBuffer(request.rawBody)) return;
  request.rawBody = Buffer.from(toSource(request));
}

function toSource({ body, headers }: HostRequest): string | Buffer {
  const type = headers["content-type"] ?? "";
  if (Buffer.isBuffer(body) || (typeof body === "string" && !/json/i.test(type))) return body;
  if (!/x-www-form-urlencoded/i.test(type)) return JSON.stringify(body);
  return String(new URLSearchParams(Object.entries(body as object).flatMap(toPairs)));
}

function toPairs([name, value]: [string, unknown]): string[][] {
  if (typeof value !== "object" || value === null) return [[name, String(value)]];
  return Object.entries(value).flatMap(([key, inner]) =>
    toPairs([Array.isArray(value) && typeof inner !== "object" ? name : `${name}[${key}]`, inner]),
  );
}
