import { createServer, type Server } from "node:http";
import type { Duplex } from "node:stream";
import type { App } from "../app/app.js";
import type { ErrorInfo } from "../component/host.js";
import { MemorySocket } from "./memory-socket.js";

export type ErrorListener = (error: Error, info: ErrorInfo | undefined) => void;

export const ORIGIN = "http://localhost";

const sites = new WeakMap<App, Site>();

/** An app behind a real HTTP server that has no port. */
export class Site {
  /** Each open page has one listener. */
  readonly errorListeners = new Set<ErrorListener>();
  readonly #server: Server;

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

  connect(): Duplex {
    const [client, server] = MemorySocket.pair();
    this.#server.emit("connection", server);
    return client;
  }
}
