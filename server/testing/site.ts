import { once } from "node:events";
import { createServer, type Server } from "node:http";
import { type AddressInfo, connect } from "node:net";
import type { Duplex } from "node:stream";
import type { App } from "../app/app.js";
import type { ErrorInfo } from "../component/host.js";
import { MemorySocket } from "./memory-socket.js";

export type ErrorListener = (error: Error, info: ErrorInfo | undefined) => void;

export const ORIGIN = "http://localhost";

const sites = new WeakMap<App, Site>();

/** The HTTP servers of Bun and Deno do not take a connection in memory in every version. */
const NEEDS_PORT = Boolean(process.versions.bun ?? process.versions.deno);

/** An app behind a real HTTP server. On Node, it has no port. */
export class Site {
  /** Each open page has one listener. */
  readonly errorListeners = new Set<ErrorListener>();
  readonly #server: Server;
  #listening: Promise<unknown> | undefined;

  static of(app: App): Site {
    const site = sites.get(app) ?? new Site(app);
    sites.set(app, site);
    return site;
  }

  private constructor(readonly app: App) {
    this.#server = createServer(app.handler);
    app.attach(this.#server);
    app.addPlugin({
      onError: (error, info) => {
        for (const listener of this.errorListeners) listener(error, info);
        return this.errorListeners.size > 0;
      },
    });
  }

  async connect(): Promise<Duplex> {
    if (NEEDS_PORT) return this.#connectByPort();
    const [client, server] = MemorySocket.pair();
    this.#server.emit("connection", server);
    return client;
  }

  async #connectByPort(): Promise<Duplex> {
    const server = this.#server;
    if (!this.#listening) {
      this.#listening = once(server.listen(0, "127.0.0.1").unref(), "listening");
      this.app.onClose(() => void server.close());
    }
    await this.#listening;
    const socket = connect({
      host: "127.0.0.1",
      port: (server.address() as AddressInfo).port,
      noDelay: true,
    });
    await once(socket, "connect");
    return socket;
  }
}
