import type { IncomingMessage, Server, ServerResponse } from "node:http";
import { getRequestListener } from "@hono/node-server";
import type { Hono } from "hono";
import { ASSET_PREFIX } from "../../shared/urls.js";
import type { Environment } from "../session/environment.js";
import { defaultPlugins, type Plugin } from "../session/plugins.js";
import { locationOf } from "../session/request-context.js";
import { Authorizer, type UserId } from "../transport/authorizer.js";
import { postForm } from "../transport/form-post.js";
import { isPageAt, loadPage } from "../transport/page-load.js";
import { isRuntimePost, PostTransport } from "../transport/post.js";
import { serveRuntime } from "../transport/runtime-asset.js";
import { isUploadPost, UploadTransport } from "../transport/upload.js";
import { urlOf, WebSocketTransport } from "../transport/websocket.js";
import { endsWithin } from "../util/async.js";
import { Claims, Disconnects } from "./cluster.js";
import { allowedMethods, createChain } from "./hono.js";
import {
  createOwnServer,
  type ListeningServer,
  type ListenOptions,
  listenOn,
  restoreParsedBody,
  toNativeRequest,
} from "./node.js";
import { type AppOptions, type Root, toEnvironment } from "./options.js";
import { type CloseOptions, Shutdown } from "./shutdown.js";
import { hasTracerProvider, tracing } from "./tracing.js";
import { handleUpgrades } from "./upgrades.js";

/**
 * Serves a component or a Router: its pages, its sockets and its runtime.
 *
 * @example
 * ```tsx
 * import { App } from "rxxxt";
 *
 * await new App(() => <h1>Hello</h1>).listen(3000);
 * ```
 */
export class App {
  /** Takes routes and middleware, which run before the pages. Paths are relative to the base path. Add them before the first request. */
  readonly http: Hono;
  /** @internal */
  readonly environment: Environment;

  readonly #plugins: Plugin[] = [...defaultPlugins];
  readonly #authorizer: Authorizer;
  readonly #posts: PostTransport;
  readonly #uploads: UploadTransport;
  readonly #sockets: WebSocketTransport;
  readonly #disconnects: Disconnects;
  readonly #claims: Claims | undefined;
  readonly #listener: (request: IncomingMessage, response: ServerResponse) => Promise<void>;
  /** Maps each server to what detaches this app from it. */
  readonly #attached = new Map<Server, () => void>();
  readonly #ownServers = new Set<Server>();
  readonly #closeCallbacks: (() => unknown)[] = [];
  readonly #shutdown = new Shutdown();
  readonly #closed: Promise<void>;
  #drainSeconds: number | undefined;
  #hasPages = false;
  #hasUserRoutes = false;

  constructor(root: Root, options: AppOptions = {}) {
    const environment = toEnvironment(root, options, this.#plugins);
    this.environment = environment;
    this.http = createChain(environment, this.#shutdown);
    this.#authorizer = new Authorizer(this.http, environment.basePath, options.identify, options.origins);
    const claims = options.cluster && new Claims(environment, options.cluster);
    this.#claims = claims;
    this.#posts = new PostTransport(environment, this.#authorizer, claims && ((key) => claims.claim(key)));
    this.#uploads = new UploadTransport(environment, this.#authorizer);
    this.#sockets = new WebSocketTransport(environment, this.#authorizer);
    this.#disconnects = new Disconnects(environment, options.cluster);
    this.#listener = getRequestListener(
      (request, bindings) =>
        this.#answer(this.#isSeenByUser(request) ? toNativeRequest(request) : request, bindings),
      { overrideGlobalObjects: false },
    );
    this.#closed = new Promise((resolve) =>
      this.#shutdown.drain.addEventListener("abort", () => resolve(this.#close())),
    );
    for (const plugin of this.#plugins) plugin.onApp?.(this);
  }

  /** Answers pages, HTTP events and the routes of `http`. `bindings` becomes Hono's `c.env`. */
  readonly fetch = (request: Request, bindings?: object): Promise<Response> => {
    const response = this.#answer(request, bindings);
    this.#shutdown.waitFor(response);
    return response;
  };

  /** The request handler for `node:http` and Express. Requests outside the base path go to `next`. Sockets need `attach`. */
  readonly handler = (request: IncomingMessage, response: ServerResponse, next?: () => void): void => {
    const url = urlOf(request);
    if (next && (!url || locationOf(url, this.environment.basePath) === undefined)) {
      next();
      return;
    }
    // Express cuts the path that it has mounted a handler at from the URL.
    request.url = (request as { originalUrl?: string }).originalUrl ?? request.url;
    restoreParsedBody(request);
    // The next request then finds another process.
    if (this.#shutdown.hasBegun) response.shouldKeepAlive = false;
    this.#shutdown.waitFor(new Promise((resolve) => response.once("close", resolve)));
    void this.#listener(request, response);
  };

  /** Takes this app's socket upgrades on that server, and leaves all others alone. */
  attach(server: Server): this {
    if (this.#attached.has(server)) return this;
    const detach = handleUpgrades(server, {
      wants: (request) => this.#sockets.wants(request),
      take: (request, socket, head) => {
        this.#addPages();
        this.#addTracing();
        this.#sockets.take(request, socket, head);
      },
    });
    this.#attached.set(server, detach);
    for (const plugin of this.#plugins) plugin.onServer?.(server, this.environment.basePath);
    return this;
  }

  async listen(where: number | ListenOptions = {}): Promise<ListeningServer> {
    if (this.#shutdown.hasBegun) throw new Error("This app has been closed. Make a new one.");
    const server = createOwnServer(this.handler, this.environment.limits);
    this.attach(server);
    const listening = await listenOn(
      server,
      typeof where === "object" ? where : { port: where },
      this.environment.basePath,
    );
    if (this.#shutdown.hasBegun) {
      server.close();
      throw new Error("This app was closed before it could listen.");
    }
    this.#ownServers.add(server);
    return listening;
  }

  /** That user's open pages reload, in every process of the `cluster`. `identify` says who the user is. */
  disconnect(userId: UserId): Promise<void> {
    return this.#disconnects.disconnect(String(userId));
  }

  /** Runs after the drain, in the order of adding: close databases here. */
  onClose(callback: () => unknown): this {
    this.#closeCallbacks.push(callback);
    return this;
  }

  /** Shuts down gracefully: running handlers, jobs and requests finish, and open pages move to another process. */
  close(options: CloseOptions = {}): Promise<void> {
    this.#shutdown.begin(options);
    return this.#closed;
  }

  /** @internal Closes with a shorter drain than `limits.drainSeconds`. */
  closeWithin(seconds: number): Promise<void> {
    this.#drainSeconds = seconds;
    return this.close();
  }

  /** @internal */
  addPlugin(plugin: Plugin): void {
    this.#plugins.push(plugin);
  }

  async #close(): Promise<void> {
    const { limits, registry, onError } = this.environment;
    const seconds = this.#drainSeconds ?? limits.drainSeconds;
    const stopped = [...this.#ownServers].map((server) => new Promise((resolve) => server.close(resolve)));
    if (!(await this.#shutdown.waitForWork(registry, seconds))) {
      console.warn(`rxxxt: work was still running after limits.drainSeconds (${seconds}), and was cut off.`);
    }
    for (const detach of this.#attached.values()) detach();
    await this.#sockets.close();
    for (const server of this.#ownServers) server.closeAllConnections();
    // Every connection is cut by now. Bun 1.3 never reports the end of a server that has had a WebSocket.
    await Promise.all([
      endsWithin(1, Promise.all(stopped)),
      this.#disconnects.close(),
      this.#claims?.close(),
    ]);
    for (const callback of this.#closeCallbacks) {
      try {
        await callback();
      } catch (error) {
        onError(error, { source: "server" });
      }
    }
  }

  async #answer(request: Request, bindings: object | undefined): Promise<Response> {
    const url = new URL(request.url);
    const path = locationOf(url, this.environment.basePath)?.split("?", 1)[0];
    if (path === undefined) return new Response("Not found", { status: 404 });
    for (const plugin of this.#plugins) {
      const response = plugin.onRequest?.(path, request);
      if (response) return response;
    }
    if (path.startsWith(ASSET_PREFIX)) return serveRuntime(path, request);
    this.#addPages();
    this.#addTracing();
    if (isUploadPost(request)) return this.#uploads.answer(request, bindings);
    return isRuntimePost(request)
      ? this.#posts.answer(request, bindings)
      : this.http.fetch(request, bindings);
  }

  /** Only the user's routes and middleware need a native Request, which is slow to make. */
  #isSeenByUser(request: Request): boolean {
    this.#addPages();
    return this.#hasUserRoutes && !isRuntimePost(request);
  }

  /** The app may register its OpenTelemetry SDK at any time, so each request looks for one. */
  #addTracing(): void {
    if (hasTracerProvider() && !this.#plugins.includes(tracing)) this.addPlugin(tracing);
  }

  /** This runs at the first request, so that the pages come after every route and middleware of the user's. */
  #addPages(): void {
    if (this.#hasPages) return;
    this.#hasPages = true;
    // The first route is the middleware of createChain.
    this.#hasUserRoutes = this.http.routes.length > 1;
    const { environment, http } = this;
    const authorizer = this.#authorizer;
    http.use(allowedMethods(http, (context) => isPageAt(environment, authorizer, context)));
    http.get(
      "*",
      authorizer.lastHandler((context, request) => loadPage(environment, context, request)),
    );
    http.post("*", (context) => postForm(environment, authorizer, context));
  }
}
