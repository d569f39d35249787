import { REQUEST_PREFIX } from "../state/page-state.js";
import type { StoreNamespace, ValuesAt } from "../store/namespace.js";
import type { Presence, Seat } from "../store/presence.js";
import { checkOptions } from "../util/options.js";
import type { ServerEvent } from "../view/event-types.js";
import type { HandlerObject } from "../view/handler.js";
import { COOKIE_RULES } from "./cookies.js";
import type { Flash } from "./flashes.js";
import type { CookieOptions, Host } from "./host.js";
import type { Instance } from "./instance.js";
import {
  LOCATION_KEY,
  readRequestKey,
  type StateAccess,
  stateAccess,
  subscribe,
  unsubscribe,
} from "./keyed-state.js";
import { joinTopic, watchStore } from "./store-links.js";

/** The Router provides a function under this key, which returns the current parameters. */
export const ROUTER_PARAMS = Symbol("router params");

/** These come with each request, and never go into a token. */
const CREDENTIAL_HEADERS = new Set(["cookie", "authorization", "proxy-authorization"]);

type Listener = ((event: ServerEvent) => unknown) | HandlerObject;
type ServiceKey<Service> = string | symbol | (abstract new (...args: never[]) => Service);

/** A component's way to its page: the browser, the request, services and tasks. */
export class Context {
  readonly #instance: Instance;

  /** @internal */
  constructor(instance: Instance) {
    this.#instance = instance;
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
    this.#host.emit(name, data);
  }

  /** The title holds until another is set, or until this component goes. */
  setTitle(text: string): void {
    this.#instance.tree.titles.set(this.#instance, String(text));
  }

  addWindowEvent(name: string, handler: Listener): void {
    this.#instance.tree.listeners.add(this.#instance, null, name, handler);
  }

  /** Without a handler, it removes all that this component has for the event. */
  removeWindowEvent(name: string, handler?: Listener): void {
    this.#instance.tree.listeners.remove(this.#instance, null, name, handler);
  }

  /** Listens on every element that matches, now or later, also outside the app's content. */
  addQuerySelectorEvent(selector: string, name: string, handler: Listener): void {
    this.#instance.tree.listeners.add(this.#instance, selector, name, handler);
  }

  removeQuerySelectorEvent(selector: string, name: string, handler?: Listener): void {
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

  /** As in the URL: still percent-encoded. */
  get path(): string {
    return this.location.split("?", 1)[0];
  }

  /** Without the "?". */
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

  /** Paths are relative to the base path. During a first load, this is a redirect. */
  navigate(url: string | URL, { replace = false }: { replace?: boolean } = {}): void {
    this.#host.request.navigate(String(url), replace);
    this.#instance.tree.flashes.noteDeparture();
  }

  /** A message for `flashes`: on this page, or on the one that the same handler or hook navigates to. */
  flash(text: string, kind = "info"): void {
    this.#instance.tree.flashes.add({ text: String(text), kind: String(kind) });
  }

  /** They go with the next navigation or reload. */
  get flashes(): readonly Flash[] {
    return this.#instance.tree.flashes.all;
  }

  clearFlashes(): void {
    this.#instance.tree.flashes.clear();
  }

  /** The status of the first load's response. */
  setStatus(code: number): void {
    if (!Number.isInteger(code) || code < 200 || code > 599 || [204, 205, 304].includes(code)) {
      throw new RangeError(
        `${this.#instance.name} sets the status ${code}. Use one from 200 to 599 that allows a body.`,
      );
    }
    this.#host.request.setStatus(code);
  }

  /** A header that is read stays in the token, so the page keeps seeing that value. Credentials never do. */
  getHeader(name: string): string | undefined {
    const lower = name.toLowerCase();
    const { request } = this.#host;
    if (!CREDENTIAL_HEADERS.has(lower)) {
      const key = `${REQUEST_PREFIX}header:${lower}`;
      return readRequestKey(this.#instance, key, request.header(lower) ?? null) ?? undefined;
    }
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

  /** What middleware put on the request with `c.set`. */
  get<Value = unknown>(key: string): Value {
    const { request } = this.#host;
    request.changes.track();
    return request.value(key) as Value;
  }

  /** Renders this component again, for a change that is not in its state. A boundary tries again. */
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

  /** Like `store.on`, until this component goes. A render needs none: it follows what it reads. */
  watch<State extends object, const Paths extends string | readonly string[]>(
    store: { readonly state: State } & Pick<StoreNamespace<NoInfer<State>>, "on">,
    paths: Paths,
    listener: (...values: Extract<ValuesAt<State, Paths>, unknown[]>) => unknown,
  ): () => void {
    return watchStore(this.#instance, store as never, paths, listener as never);
  }

  /** Is on a topic from when the page has a socket until this component goes. */
  join<Data>(presence: Presence<Data>, id: string, data: NoInfer<Data>): Seat<Data>;
  join(presence: Presence, id: string): Seat<undefined>;
  join<Data>(presence: Presence<Data>, id: string, data?: Data): Seat<Data> {
    return joinTopic(this.#instance, presence, id, data as Data);
  }

  /** Offers any object to this component and those below it. It never goes into the token. */
  provide<Service>(key: ServiceKey<Service>, value: Service): void {
    this.#instance.services ??= new Map();
    this.#instance.services.set(key, value);
  }

  /** What the nearest component above provided. If none did, it returns the fallback, or throws without one. */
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

  /** Work that runs to its end, also after the component has gone, while events go on. */
  addJob(job: () => unknown): void {
    this.#instance.tree.tasks.add(this.#instance, "job", job);
  }

  /** Work that runs while the page has a socket and the component lives. It must end when the signal aborts. */
  addWorker(worker: (signal: AbortSignal) => unknown): void {
    this.#instance.tree.tasks.add(this.#instance, "worker", worker);
  }
}
