import { once } from "node:events";
import { currentTracking, isAbandoned } from "../state/tracking.js";
import type { StoreNamespace, ValuesAt } from "../store/namespace.js";
import type { Presence, Seat } from "../store/presence.js";
import { isThenable } from "../util/async.js";
import { checkOptions, FLAG, SECONDS } from "../util/options.js";
import type { ServerEvent } from "../view/event-types.js";
import type { HandlerObject } from "../view/handler.js";
import { COOKIE_RULES } from "./cookies.js";
import { type DownloadBody, startDownload } from "./downloads.js";
import type { Flash } from "./flashes.js";
import type { CookieOptions, Host, MatchedRoute } from "./host.js";
import type { Instance } from "./instance.js";
import {
  LOCATION_KEY,
  readHeader,
  readRequestKey,
  type StateAccess,
  stateAccess,
  subscribe,
  unsubscribe,
} from "./keyed-state.js";
import { readTimeZone } from "./time-zone.js";

/** The Router provides a function under this key, which returns the current parameters. */
export const ROUTER_PARAMS = Symbol("router params");

/** These come with each request, and never go into a token. */
const CREDENTIAL_HEADERS = new Set(["cookie", "authorization", "proxy-authorization"]);

type PageEventHandler = ((event: ServerEvent) => unknown) | HandlerObject;
type ServiceKey<Service> = string | symbol | (abstract new (...args: never[]) => Service);

/** A component's access to its page: the browser, the request, services and tasks. */
export class Context {
  readonly #instance: Instance;

  /** @internal */
  constructor(instance: Instance) {
    this.#instance = instance;
  }

  /** @internal */
  get instance(): Instance {
    return this.#instance;
  }

  get #host(): Host {
    return this.#instance.tree.host;
  }

  /** Calls the page's `rxxxt.on(name, …)` listeners with JSON data, after the patch of the same reply. */
  emit(name: string, data?: unknown): void {
    if (typeof name !== "string" || name.startsWith("rxxxt:")) {
      throw new TypeError(
        `${this.#instance.name} emits ${String(name)}. Use a string that does not start with "rxxxt:".`,
      );
    }
    if (!isAbandoned()) this.#host.emit(name, data);
  }

  /** Sets the page's title, until another is set or this component unmounts. */
  setTitle(text: string): void {
    if (!isAbandoned()) this.#instance.tree.titles.set(this.#instance, String(text));
  }

  /** Saves a text, bytes or a stream as a file in the user's browser. Call it from a handler or a job. */
  download(name: string, body: DownloadBody, options: { type?: string } = {}): void {
    startDownload(this.#instance, name, body, options);
  }

  /** The viewer's IANA time zone. It is undefined until the browser has told it, and a render then runs again. */
  get timeZone(): string | undefined {
    return readTimeZone(this.#instance.tree);
  }

  addWindowEvent(name: string, handler: PageEventHandler): void {
    this.#instance.tree.listeners.add(this.#instance, null, name, handler);
  }

  /** Without a handler, it removes all of this component's listeners for the event. */
  removeWindowEvent(name: string, handler?: PageEventHandler): void {
    this.#instance.tree.listeners.remove(this.#instance, null, name, handler);
  }

  /** Listens on every element that matches, now or later, also outside the app's content. */
  addQuerySelectorEvent(selector: string, name: string, handler: PageEventHandler): void {
    this.#instance.tree.listeners.add(this.#instance, selector, name, handler);
  }

  removeQuerySelectorEvent(selector: string, name: string, handler?: PageEventHandler): void {
    this.#instance.tree.listeners.remove(this.#instance, selector, name, handler);
  }

  /** The app's base path without a closing slash, to put before a path in plain `href` and `src`. */
  get basePath(): string {
    return this.#host.basePath;
  }

  /** Path and query, without the base path. */
  get location(): string {
    const { location } = this.#host.request;
    readRequestKey(this.#instance, LOCATION_KEY, location);
    return location;
  }

  /**
   * A render follows this like `location`, but it stays out of the token, and does not make its reader a page.
   * @internal
   */
  get shownLocation(): string {
    this.#instance.tree.navigations.track();
    return this.#host.request.location;
  }

  /** The path as in the URL, still percent-encoded. */
  get path(): string {
    return this.location.split("?", 1)[0];
  }

  /** The query string, without the "?". */
  get queryString(): string {
    return this.location.slice(this.path.length + 1);
  }

  get query(): URLSearchParams {
    return new URLSearchParams(this.location.slice(this.path.length));
  }

  /** The parameters of the route that this component is rendered in. */
  get routerParams(): Readonly<Record<string, unknown>> {
    return this.inject<(path: string) => Record<string, unknown>>(ROUTER_PARAMS, () => ({}))(this.path);
  }

  matchPath(pattern: string, flags?: string): Record<string, unknown> | null {
    return this.#host.matchPath(pattern, this.path, flags);
  }

  /** Navigates to a URL. Paths are relative to the base path. During a first load, this is an HTTP redirect. */
  navigate(url: string | URL, options: { replace?: boolean } = {}): void {
    checkOptions("context.navigate()", options, { replace: FLAG });
    if (isAbandoned()) return;
    this.#host.request.navigate(String(url), options.replace ?? false);
    this.#instance.tree.flashes.noteNavigationRequest();
  }

  /**
   * Adds a flash message, for this page or for the one that the same handler or hook navigates to. With `seconds`, it
   * goes by itself.
   */
  flash(text: string, kind = "info", options: { seconds?: number } = {}): void {
    checkOptions("context.flash()", options, { seconds: SECONDS });
    if (!isAbandoned()) this.#instance.tree.flashes.add(String(text), String(kind), options.seconds);
  }

  /** The flash messages. A navigation or a reload clears them, but a timed one outlasts a change of the query. */
  get flashes(): readonly Flash[] {
    return this.#instance.tree.flashes.all;
  }

  dismissFlash(id: string): void {
    this.#instance.tree.flashes.dismiss(id);
  }

  clearFlashes(): void {
    this.#instance.tree.flashes.clear();
  }

  /** Sets the HTTP status of the first load's response. */
  setStatus(code: number): void {
    if (!Number.isInteger(code) || code < 200 || code > 599 || [204, 205, 304].includes(code)) {
      throw new RangeError(
        `${this.#instance.name} sets the status ${code}. Use one from 200 to 599 that allows a body.`,
      );
    }
    this.#host.request.setStatus(code);
  }

  /** @internal */
  setRoute(route: MatchedRoute | undefined): void {
    this.#host.route = route;
  }

  /** A header that is read stays in the token, encrypted, so the page keeps seeing that value. Credentials never do. */
  getHeader(name: string): string | undefined {
    const lower = name.toLowerCase();
    const { request } = this.#host;
    if (!CREDENTIAL_HEADERS.has(lower)) return readHeader(this.#instance, lower);
    request.changes.track();
    return request.header(lower);
  }

  get cookies(): Readonly<Record<string, string | undefined>> {
    const { request } = this.#host;
    request.changes.track();
    return request.cookies;
  }

  setCookie(name: string, value: string, options: CookieOptions = {}): void {
    checkOptions("context.setCookie()", options, COOKIE_RULES);
    this.#host.request.setCookie(name, String(value), options);
  }

  /** `path` and `domain` must be those that the cookie was set with. */
  deleteCookie(name: string, options: CookieOptions = {}): void {
    checkOptions("context.deleteCookie()", options, COOKIE_RULES);
    this.#host.request.setCookie(name, undefined, options);
  }

  /** Returns a value that middleware put on the request with `c.set`. */
  get<Value = unknown>(key: string): Value {
    const { request } = this.#host;
    request.changes.track();
    return request.value(key) as Value;
  }

  /** Renders this component again, for a change that is not in its state. An error boundary retries. */
  requestUpdate(): void {
    this.#instance.invalidate();
  }

  /** Moves the page to a socket, or to plain HTTP. */
  useWebsocket(on = true): void {
    this.#host.useWebsocket(on);
  }

  /** Whether the page has a socket, and so can be patched without an event. */
  get isLive(): boolean {
    const { tree } = this.#instance;
    tree.liveness.track();
    return tree.isLive;
  }

  /** Whether this component was rebuilt from the page's token. */
  get resumed(): boolean {
    return this.#instance.isResumed;
  }

  get state(): StateAccess {
    return stateAccess(this.#instance);
  }

  /** Renders this component whenever the key changes, whether or not its render reads it. */
  subscribe(key: string): void {
    subscribe(this.#instance, key);
  }

  unsubscribe(key: string): void {
    unsubscribe(this.#instance, key);
  }

  unsubscribeAll(): void {
    for (const { key } of this.#instance.subscriptions ?? []) this.unsubscribe(key);
  }

  /** Listens like `store.on`, until this component unmounts. A render needs no listener: its reads are tracked. */
  watch<State extends object, const Paths extends string | readonly string[]>(
    store: { readonly state: State } & Pick<StoreNamespace<NoInfer<State>>, "on">,
    paths: Paths,
    listener: (...values: Extract<ValuesAt<State, Paths>, unknown[]>) => unknown,
  ): () => void {
    return watchStore(this.#instance, store as never, paths, listener as never);
  }

  /** Joins the topic when the WebSocket connects, and leaves when the component unmounts. */
  join<Data>(presence: Presence<Data>, id: string, data: NoInfer<Data>): Seat<Data>;
  join(presence: Presence, id: string): Seat<undefined>;
  join<Data>(presence: Presence<Data>, id: string, data?: Data): Seat<Data> {
    return joinTopic(this.#instance, presence, id, data as Data);
  }

  /** Provides a service to this component and its descendants. It never goes into the token. */
  provide<Service>(key: ServiceKey<Service>, value: Service): void {
    this.#instance.services ??= new Map();
    this.#instance.services.set(key, value);
  }

  /** Returns the service of the nearest provider. Without one, it returns the fallback, or throws if there is none. */
  inject<Service = unknown>(key: ServiceKey<Service>, ...fallback: [fallback?: Service]): Service {
    for (let above: Instance | undefined = this.#instance; above; above = above.parent) {
      if (above.services?.has(key)) return above.services.get(key) as Service;
    }
    if (fallback.length > 0) return fallback[0] as Service;
    throw new Error(
      `${this.#instance.name} injects "${typeof key === "function" ? key.name : String(key)}", which nothing above it ` +
        "provides. Call context.provide() in an ancestor's onInit, or pass a fallback.",
    );
  }

  /** Starts a background job. It does not block events, and runs to its end even if the component unmounts. */
  addJob(job: () => unknown): void {
    this.#instance.tree.tasks.add(this.#instance, "job", job);
  }

  /**
   * Starts a worker, which runs while the page has a WebSocket and the component is mounted. It must return when
   * the signal aborts.
   */
  addWorker(worker: (signal: AbortSignal) => unknown): void {
    this.#instance.tree.tasks.add(this.#instance, "worker", worker);
  }
}

function refuseDuringRender({ name }: Instance, method: string): void {
  if (!currentTracking()?.isRender) return;
  throw new Error(
    `${name} calls context.${method}() in a render, which would add one each time. Use onInit.`,
  );
}

export function watchStore(
  instance: Instance,
  store: Pick<StoreNamespace<object>, "on">,
  paths: string | readonly string[],
  listener: (...values: unknown[]) => unknown,
): () => void {
  refuseDuringRender(instance, "watch");
  if (typeof store?.on !== "function" || typeof listener !== "function") {
    throw new TypeError(
      `${instance.name} calls context.watch() wrongly. Write watch(store, path, listener).`,
    );
  }
  if (instance.isUnmounted) return () => {};
  const { tree } = instance;
  const fail = (error: unknown): void => tree.fail(instance, error, "handler");
  // The listener may have changed state in place.
  const flush = (): void => tree.host.requestFlush();
  const off = store.on(paths, (...values: unknown[]) => {
    if (instance.isUnmounted) return;
    try {
      const result = listener(...values);
      if (isThenable(result)) Promise.resolve(result).catch(fail).then(flush);
    } catch (error) {
      fail(error);
    }
    flush();
  });
  // As a task, the subscription is aborted when the component unmounts or its onInit fails.
  const controller = new AbortController();
  controller.signal.addEventListener("abort", off);
  tree.tasks.follow(instance, "worker", controller, once(controller.signal, "abort").then(off));
  return () => controller.abort();
}

export function joinTopic<Data>(
  instance: Instance,
  presence: Presence<Data>,
  id: string,
  data: Data,
): Seat<Data> {
  refuseDuringRender(instance, "join");
  if (typeof presence?.join !== "function") {
    throw new TypeError(
      `${instance.name} calls context.join() wrongly. Write join(store.presence(topic), id, data).`,
    );
  }
  let latest = data;
  let seat: Seat<Data> | undefined;
  const left = new AbortController();
  // A worker joins, so that a request without a WebSocket, such as a crawler's, is not counted.
  instance.tree.tasks.add(instance, "worker", async (signal) => {
    if (left.signal.aborted) return;
    seat = presence.join(id, latest);
    if (!left.signal.aborted) await Promise.race([once(signal, "abort"), once(left.signal, "abort")]);
    seat.leave();
  });
  return {
    update(given: Data): void {
      seat?.update(given);
      latest = given;
    },
    leave(): void {
      left.abort();
      seat?.leave();
    },
  };
}
