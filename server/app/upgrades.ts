import { type IncomingMessage, type Server, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import type { Duplex } from "node:stream";
import { isEncrypted, refuseUpgrade } from "../transport/websocket.js";

/** An app's side of a server's upgrades. */
export interface UpgradeHandler {
  wants(request: IncomingMessage): boolean;
  take(request: IncomingMessage, socket: Duplex, head: Buffer): void;
}

type UpgradingServer = Server & { shouldUpgradeCallback?: (request: IncomingMessage) => boolean };

/** All apps of a server share one listener, so that they can tell whether anybody else listens. */
const listeners = new WeakMap<Server, { handlers: Set<UpgradeHandler>; remove(): void }>();

/**
 * Passes the server's upgrades to the handler, and returns what ends that. An upgrade that nobody is there to take,
 * such as the `h2c` of Java's HTTP client, is served as a plain request (RFC 9110, 7.8).
 */
export function handleUpgrades(server: Server, handler: UpgradeHandler): () => void {
  const shared = listeners.get(server) ?? listen(server);
  listeners.set(server, shared);
  shared.handlers.add(handler);
  return () => {
    shared.handlers.delete(handler);
    if (shared.handlers.size > 0) return;
    listeners.delete(server);
    shared.remove();
  };
}

function listen(server: UpgradingServer): { handlers: Set<UpgradeHandler>; remove(): void } {
  const handlers = new Set<UpgradeHandler>();
  const handlerFor = (request: IncomingMessage): UpgradeHandler | undefined =>
    [...handlers].find((handler) => handler.wants(request));
  const isAlone = (): boolean => server.listenerCount("upgrade") === 1;

  const onUpgrade = (request: IncomingMessage, socket: Duplex, head: Buffer): void => {
    const handler = handlerFor(request);
    if (handler) handler.take(request, socket, head);
    else if (isAlone())
      (process.versions.bun ? emitAsRequest : replayWithoutUpgrade)(server, request, socket, head);
  };
  server.on("upgrade", onUpgrade);
  // Newer runtimes ask before they upgrade, which saves the replay.
  const shouldUpgrade = server.shouldUpgradeCallback;
  if (shouldUpgrade) {
    server.shouldUpgradeCallback = (request) =>
      shouldUpgrade.call(server, request) && (!isAlone() || handlerFor(request) !== undefined);
  }
  return {
    handlers,
    remove(): void {
      server.off("upgrade", onUpgrade);
      if (shouldUpgrade) server.shouldUpgradeCallback = shouldUpgrade;
    },
  };
}

/** Bun 1.3 cannot take a connection again, but it goes on parsing the request's body. */
function emitAsRequest(server: Server, request: IncomingMessage, socket: Duplex): void {
  const response = new ServerResponse(request).setHeader("connection", "close");
  response.assignSocket(socket as Socket);
  server.emit("request", request, response);
}

/** Node has detached its parser by now. So the request goes back into the socket, and that to the server as new. */
function replayWithoutUpgrade(server: Server, request: IncomingMessage, socket: Duplex, head: Buffer): void {
  const { method, url, httpVersion, rawHeaders } = request;
  let text = `${method} ${url} HTTP/${httpVersion}\r\n`;
  for (let index = 0; index < rawHeaders.length; index += 2)
    if (!/^upgrade$/i.test(rawHeaders[index])) text += `${rawHeaders[index]}:${rawHeaders[index + 1]}\r\n`;
  // Node drops the headers past `maxHeadersCount`. Without its length, a body would be read as another request.
  const maxHeaders = server.maxHeadersCount ?? DEFAULT_MAX_HEADERS;
  if (maxHeaders > 0 && rawHeaders.length / 2 >= maxHeaders) return void refuseUpgrade(socket, 431);
  socket.unshift(Buffer.concat([Buffer.from(`${text}\r\n`, "latin1"), head]));
  server.emit(isEncrypted(socket) ? "secureConnection" : "connection", socket);
}

const DEFAULT_MAX_HEADERS = 1000;
