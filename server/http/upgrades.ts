import { type IncomingMessage, STATUS_CODES } from "node:http";
import type { Duplex } from "node:stream";
import { WebSocketServer } from "ws";
import { endsWithin } from "../session/deadline.js";
import type { Environment } from "../session/environment.js";
import { largestMessage } from "../session/limits.js";
import { locationOf } from "../session/locations.js";
import { SocketConnection } from "../session/socket-connection.js";
import type { Gate } from "./gate.js";
import { Heartbeat } from "./heartbeat.js";
import { foreignOriginMessage, type Origins } from "./origins.js";

const LAST_READ_SECONDS = 2;

/** Admits sockets. A page's socket has the page's own URL. */
export class Upgrades {
  readonly #server: WebSocketServer;
  readonly #heartbeat: Heartbeat;

  constructor(
    readonly environment: Environment,
    readonly gate: Gate,
    readonly origins: Origins,
    readonly subprotocol: string,
  ) {
    this.#heartbeat = new Heartbeat(environment.limits.heartbeatSeconds);
    this.#server = new WebSocketServer({
      noServer: true,
      clientTracking: false,
      autoPong: false,
      maxPayload: largestMessage(environment.limits),
    });
  }

  /** Returns false, and leaves the socket alone, if the upgrade is not for this app. */
  take(request: IncomingMessage, socket: Duplex, head: Buffer): boolean {
    if (request.headers["sec-websocket-protocol"] !== this.subprotocol) return false;
    const url = urlOf(request);
    if (!url || locationOf(url, this.environment.basePath) === undefined) return false;
    socket.on("error", destroySelf);
    this.#admit(url, request, socket, head).catch((error) => {
      this.environment.onError(error, { source: "server" });
      refuseUpgrade(socket, 500);
    });
    return true;
  }

  /** After the drain: gives the pages a moment to read their last messages, then ends what is still open. */
  async close(): Promise<void> {
    await endsWithin(
      LAST_READ_SECONDS,
      Promise.all([...this.#heartbeat.connections].map((connection) => connection.closed())),
    );
    for (const connection of this.#heartbeat.connections) connection.terminate();
  }

  async #admit(url: URL, request: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> {
    const { environment } = this;
    const { origin, host = "" } = request.headers;
    if (!this.origins.allow(origin, host)) return refuseUpgrade(socket, 403, foreignOriginMessage(origin));
    const headers = Object.fromEntries(
      Object.entries(request.headers).map(([name, value]) => [name, String(value)]),
    );
    const verdict = await this.gate.ask(url.href, headers, socket);
    if (environment.registry.isClosing) return refuseUpgrade(socket, 503);
    if (!verdict.admission)
      return refuseUpgrade(socket, verdict.status >= 400 ? verdict.status : 403, undefined, verdict.advice);
    this.#server.handleUpgrade(request, socket, head, (webSocket) => {
      new SocketConnection(webSocket, socket, environment, verdict.admission, this.#heartbeat);
    });
  }
}

/** The request's URL, unless its host or its target is malformed. */
export function urlOf({
  url: target,
  originalUrl,
  headers,
  socket,
}: IncomingMessage & { originalUrl?: string }): URL | undefined {
  const path = originalUrl ?? target ?? "";
  const url = `${"encrypted" in socket ? "https" : "http"}://${headers.host}${path}`;
  return path.startsWith("/") && /^[^/\\?#@]+$/.test(headers.host ?? "") && URL.canParse(url)
    ? new URL(url)
    : undefined;
}

function destroySelf(this: Duplex): void {
  this.destroy();
}

export function refuseUpgrade(
  socket: Duplex,
  status: number,
  message: string = STATUS_CODES[status] ?? "",
  headers: readonly (readonly [name: string, value: string])[] = [],
): void {
  socket.on("error", destroySelf).once("finish", destroySelf);
  socket.end(
    `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ""}\r\nConnection: close\r\nContent-Type: text/plain; charset=utf-8\r\n` +
      headers.map(([name, value]) => `${name}: ${value}\r\n`).join("") +
      `Content-Length: ${Buffer.byteLength(message)}\r\n\r\n${message}`,
  );
}
