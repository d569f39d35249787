import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { Duplex } from "node:stream";
import { getRequestListener } from "@hono/node-server";
import type { Hono } from "hono";
import { ASSET_PREFIX } from "../../shared/urls.js";
import type { Environment } from "../session/environment.js";
import { tooling } from "../session/plugins.js";
import { locationOf } from "../session/request-context.js";
import { Authorizer, type UserId } from "../transport/authorizer.js";
import { FormPosts } from "../transport/form-post.js";
import { Origins } from "../transport/origins.js";
import { answerFirstLoad, type FirstLoadSettings, isPageAt } from "../transport/page-load.js";
import { isRuntimePost, Posts } from "../transport/post.js";
import { serveRuntime } from "../transport/runtime-asset.js";
import { isUploadPost, UploadPosts } from "../transport/upload.js";
import { refuseUpgrade, Upgrades, urlOf } from "../transport/websocket.js";
import { endsWithin } from "../util/async.js";
import { hash } from "../view/hash.js";
import { PageBuilder } from "../view/page-builder.js";
import { Disconnects } from "./cluster.js";
import { allowedMethods, createChain } from "./hono.js";
import {
  type ListeningServer,
  type ListenOptions,
  listenOn,
  restoreParsedBody,
  toNativeRequest,
} from "./node.js";
import { type AppOptions, checkAppOptions, type Root, toEnvironment } from "./options.js";
import { type CloseOptions, Shutdown } from "./shutdown.js";

type UpgradeListener = (request: IncomingMessage, socket: Duplex, head: Buffer) => void;

/** Serves a component or a Router: its pages, its sockets and its runtime. */
export class App {
  /** In front of the pages, with paths relative to the base path. Add to it before the first request. */
  readonly http: Hono;
  /** @internal */
  readonly environment: Environment;

  readonly #settings: FirstLoadSettings;
  readonly #authorizer: Authorizer;
  readonly #posts: Posts;
  readonly #uploads: UploadPosts;
  readonly #forms: FormPosts;
  readonly #upgrades: Upgrades;
  readonly #disconnects: Disconnects;
  readonly #listener: (request: IncomingMessage, response: ServerResponse) => Promise<void>;
  readonly #attached = new Map<Server, UpgradeListener>();
  readonly #ownServers = new Set<Server>();
  readonly #closeCallbacks: (() => unknown)[] = [];
  readonly #shutdown = new Shutdown();
  readonly #closed: Promise<void>;
  #hasPages = false;
  #hasUserRoutes = false;

  constructor(root: Root, options: AppOptions = {}) {
    checkAppOptions(options);
    const page = options.page ?? new PageBuilder();
    const environment = toEnvironment(root, options, page);
    const { basePath, audience } = environment;
    const origins = new Origins(options.origins);
    const subprotocol = `rxxxt.${hash(basePath, audience)}`;
    this.environment = environment;
    this.http = createChain(environment, this.#shutdown);
    this.#settings = {
      environment,
      page,
      usesSocket: options.transport !== "http",
      subprotocol,
      browser: options.browser,
    };
    this.#authorizer = new Authorizer(this.http, basePath, options.identify);
    this.#posts = new Posts(environment, this.#authorizer, origins);
    this.#uploads = new UploadPosts(environment, this.#authorizer, origins);
    this.#forms = new FormPosts(this.#settings, this.#authorizer, origins);
    this.#upgrades = new Upgrades(environment, this.#authorizer, origins, subprotocol);
    this.#disconnects = new Disconnects(environment, options.cluster);
    this.#listener = getRequestListener(
      (request, bindings) =>
        this.#answer(this.#isSeenByUser(request) ? toNativeRequest(request) : request, bindings),
      { overrideGlobalObjects: false },
    );
    this.#closed = new Promise((resolve) =>
      this.#shutdown.drain.addEventListener("abort", () => resolve(this.#close())),
    );
    tooling.onApp?.(this, page);
  }

  /** Answers pages, HTTP events and the routes of `http`. `bindings` becomes Hono's `c.env`. */
  readonly fetch = (request: Request, bindings?: object): Promise<Response> => {
    const response = this.#answer(request, bindings);
    this.#shutdown.waitFor(response);
    return response;
  };

  /** For `node:http` and Express. Requests outside the base path go to `next`. Sockets need `attach`. */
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
    const listener: UpgradeListener = (request, socket, head) => {
      this.#addPages();
      // With nobody else to answer it, the upgrade would hang.
      if (!this.#upgrades.take(request, socket, head) && server.listenerCount("upgrade") === 1)
        refuseUpgrade(socket, 404);
    };
    this.#attached.set(server, listener);
    server.on("upgrade", listener);
    tooling.onServer?.(server, this.environment.basePath);
    return this;
  }

  async listen(where: number | ListenOptions = {}): Promise<ListeningServer> {
    if (this.#shutdown.hasBegun) throw new Error("This app has been closed. Make a new one.");
    const server = createServer(this.handler);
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

  /** Lets running handlers, jobs and requests finish, and sends open pages on to another process. */
  close(options: CloseOptions = {}): Promise<void> {
    this.#shutdown.begin(options);
    return this.#closed;
  }

  async #close(): Promise<void> {
    const { limits, onError } = this.environment;
    const stopped = [...this.#ownServers].map((server) => new Promise((resolve) => server.close(resolve)));
    if (!(await this.#drain())) {
      console.warn(
        `rxxxt: work was still running after limits.drainSeconds (${limits.drainSeconds}), and was cut off.`,
      );
    }
    for (const [server, listener] of this.#attached) server.off("upgrade", listener);
    await this.#upgrades.close();
    for (const server of this.#ownServers) server.closeAllConnections();
    await Promise.all([...stopped, this.#disconnects.close()]);
    for (const callback of this.#closeCallbacks) {
      try {
        await callback();
      } catch (error) {
        onError(error, { source: "server" });
      }
    }
  }

  /** Resolves to whether all ended in time. */
  async #drain(): Promise<boolean> {
    const { registry, limits } = this.environment;
    const deadline = performance.now() + limits.drainSeconds * 1000;
    const inTime = await Promise.all([
      registry.drain(),
      endsWithin(limits.drainSeconds, this.#shutdown.allAnswered()),
    ]);
    // A request that middleware held may have made its session only since.
    return (
      !inTime.includes(false) &&
      endsWithin(Math.max(0, deadline - performance.now()) / 1000, registry.drain())
    );
  }

  async #answer(request: Request, bindings: object | undefined): Promise<Response> {
    const url = new URL(request.url);
    const path = locationOf(url, this.environment.basePath)?.split("?", 1)[0];
    if (path === undefined) return new Response("Not found", { status: 404 });
    const fromTooling = tooling.answer?.(path, request);
    if (fromTooling) return fromTooling;
    if (path.startsWith(ASSET_PREFIX)) return serveRuntime(path, request);
    this.#addPages();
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

  /** At the first request, so that the pages come after every route and middleware of the user's. */
  #addPages(): void {
    if (this.#hasPages) return;
    this.#hasPages = true;
    // The first is that of createChain.
    this.#hasUserRoutes = this.http.routes.length > 1;
    this.http.use(
      allowedMethods(this.http, (context) => isPageAt(this.environment, this.#authorizer, context)),
    );
    this.http.get(
      "*",
      this.#authorizer.endOfChain((context, admission) =>
        answerFirstLoad(this.#settings, context, admission),
      ),
    );
    this.http.post("*", this.#forms.answer);
  }
}
