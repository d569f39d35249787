import { createServer, type IncomingMessage, type RequestListener, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { UPLOAD_CONTENT_TYPE } from "../../shared/uploads.js";
import type { Limits } from "../session/limits.js";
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

/** Load balancers reuse an idle connection for 60 s. If the app closes it first, a request on its way gets a 502. */
const KEEP_ALIVE_MS = 75_000;
/** This is Node's default for the time in which a request must arrive whole. */
const REQUEST_TIMEOUT_MS = 300_000;

/** Returns a server whose timeouts suit load balancers and slow uploads. */
export function createOwnServer(handler: RequestListener, { uploadSeconds }: Limits): Server {
  const server = createServer((request, response) => {
    limitArrival(request);
    handler(request, response);
  });
  return Object.assign(server, {
    keepAliveTimeout: KEEP_ALIVE_MS,
    // A load balancer also opens connections ahead of their first request.
    headersTimeout: KEEP_ALIVE_MS + 5000,
    requestTimeout: Math.min(Math.max(REQUEST_TIMEOUT_MS, Math.ceil(uploadSeconds * 1000)), 2 ** 31 - 1),
  });
}

/** The server's own timeout is that of uploads. Any other body gets no more than Node's default. */
function limitArrival(request: IncomingMessage): void {
  const {
    "content-type": type = "",
    "content-length": length,
    "transfer-encoding": encoding,
  } = request.headers;
  if (!(length || encoding) || type === UPLOAD_CONTENT_TYPE || /^multipart\//i.test(type)) return;
  const timer = setTimeout(() => request.complete || request.destroy(), REQUEST_TIMEOUT_MS).unref();
  request.once("close", () => clearTimeout(timer));
}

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
