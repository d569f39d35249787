import type { HistoryMode, Patch } from "../../shared/protocol.js";
import { fragmentOf, isUnderBasePath, runsScript, withBasePath, withoutOrigin } from "../../shared/urls.js";
import type { CookieOptions, PageRequest } from "../component/host.js";
import { currentTracking, RenderDependency, type Subscriber } from "../state/tracking.js";
import { parseCookies } from "../util/cookie-header.js";
import { retryFor, TemporaryFailure } from "../util/retry.js";
import type { OutgoingPatch } from "./channel.js";
import { CookieJar } from "./cookie-jar.js";
import type { Environment } from "./environment.js";

/** A GET of a page's URL that the middleware has let through. */
export interface AuthorizedRequest {
  readonly origin: string;
  /** The path and query, without the base path. */
  readonly location: string;
  readonly headers: Readonly<Record<string, string | undefined>>;
  /** The values that the middleware set on its context. */
  readonly values: Readonly<Record<string, unknown>>;
  readonly user: string | undefined;
  /** The middleware's `Set-Cookie` headers, if no response has carried them to the browser. */
  readonly cookiesToSet: readonly string[];
  /** Asks the middleware again for the same browser, with another location or other cookies. */
  reauthorize(location: string, cookie: string): Promise<Authorization>;
}

/** Either the middleware let the request through, or it answered with this status and these headers. */
export type Authorization =
  | { authorized: AuthorizedRequest }
  | {
      authorized?: undefined;
      status: number;
      isTemporary: boolean;
      headers: [name: string, value: string][];
    };

interface Navigation {
  /** The URL for the browser. */
  href: string;
  /** It is set if the URL is a page of this app. */
  location: string | undefined;
  mode: HistoryMode;
  /** The components whose hooks or renders asked to leave. With any, the current page must not be shown. */
  redirectedBy: Subscriber[];
  /** True if the user started it while another navigation was under way. */
  isSuperseding?: boolean;
  /** It changes only some query parameters. The browser adds its fragment, which the server does not know. */
  keepsFragment?: boolean;
  /** A handler or a job has asked for it, and it stays on the page's path. */
  isOwnQuery?: boolean;
}

/**
 * "leaves" means that the browser loads another URL in full, and "reloads" that it loads the same one.
 * With "fails", the navigation's target stayed unavailable, and the page stays where it is.
 */
type AuthorizationResult = "stays" | "moves" | "leaves" | "reloads" | "fails";

/** A target that asks for a longer wait, in seconds, counts as refused. The user then sees its own answer. */
const MAX_RETRY_AFTER = 60;

/** Notifies the renders that have read the cookies, the credentials or the middleware's values. */
class RequestChanges extends RenderDependency {
  wasReadInRender = false;
  /** A constructor or a hook does not run again when they change. */
  wasReadInHook = false;

  override track(): void {
    const tracking = currentTracking();
    if (tracking?.isRender) this.wasReadInRender = true;
    else if (tracking) this.wasReadInHook = true;
    super.track();
  }
}

/** A logout removes or empties a cookie, and another user's login replaces it. */
function losesCookie(before: string, after: string, countsReplaced: boolean): boolean {
  const now = parseCookies(after);
  return Object.entries(parseCookies(before)).some(
    ([name, value]) => value && (countsReplaced ? now[name] !== value : !now[name]),
  );
}

/** Owns a page's location, user and cookies, and every change to them that has not reached the browser. */
export class RequestContext implements PageRequest {
  readonly changes: RequestChanges = new RequestChanges();
  /** A handler or a job has removed a cookie. The session clears this when it has told the page. */
  hasRemovedCookie = false;
  status = 200;
  /** It is true while a page is there to wait for a retry. A first load is answered at once. */
  mayRetry = false;
  readonly #environment: Environment;
  readonly #onChange: () => void;
  readonly #jar: CookieJar;
  #request: AuthorizedRequest;
  #authorizedAt = Date.now();
  /** True when the last authorization no longer counts. */
  #isStale = false;
  #location: string;
  /** The navigation that waits to be authorized. */
  #pending: Navigation | undefined;
  /** What the next patch tells the browser: a new address, or a URL to load, which may be a download. */
  #outgoing: Pick<Patch, "url" | "isQueryEdit" | "load"> = {};
  #redirect: Patch["load"];
  /** Stops waiting for the middleware's answer. */
  #abandonAuthorization: (() => void) | undefined;

  constructor(environment: Environment, request: AuthorizedRequest, onChange: () => void) {
    this.#environment = environment;
    this.#onChange = onChange;
    this.#request = request;
    this.#location = request.location;
    this.#jar = new CookieJar(this, request.headers.cookie);
    this.addCookies(request.cookiesToSet);
  }

  get location(): string {
    return this.#location;
  }

  get basePath(): string {
    return this.#environment.basePath;
  }

  urlOf(location = this.#location): URL {
    return new URL(this.#request.origin + this.basePath + location);
  }

  get user(): string | undefined {
    return this.#request.user;
  }

  /** The `Cookie` header that the browser sends once it has the pending cookies. */
  get cookieHeader(): string {
    return this.#jar.headerAt(this.#location);
  }

  header(name: string): string | undefined {
    if (name === "cookie") return this.#jar.visibleHeader || undefined;
    return Object.hasOwn(this.#request.headers, name) ? this.#request.headers[name] : undefined;
  }

  value(key: string): unknown {
    return Object.hasOwn(this.#request.values, key) ? this.#request.values[key] : undefined;
  }

  setStatus(code: number): void {
    this.status = code;
  }

  // Cookies

  get cookies(): Readonly<Record<string, string>> {
    return this.#jar.visible;
  }

  /** The `Set-Cookie` headers that have not been sent. */
  get pendingCookies(): readonly string[] {
    return this.#jar.pending;
  }

  takeCookies(count = Infinity): string[] {
    return this.#jar.pending.splice(0, count);
  }

  addCookies(setCookies: readonly string[]): void {
    for (const setCookie of setCookies) this.#jar.add(setCookie, true);
  }

  setCookie(name: string, value: string | undefined, options: CookieOptions): void {
    const { header, visibleHeader } = this.#jar;
    this.#jar.set(name, value, options);
    if (this.#jar.header !== header) this.#isStale = true;
    this.hasRemovedCookie ||= !currentTracking() && losesCookie(header, this.#jar.header, false);
    if (this.#jar.visibleHeader !== visibleHeader) this.changes.notify();
    this.#onChange();
  }

  // Navigation

  get isNavigating(): boolean {
    return this.#pending !== undefined;
  }

  get destination(): PageRequest["destination"] {
    return this.#pending;
  }

  isRedirectedBy(component: Subscriber): boolean {
    return this.#pending?.redirectedBy.includes(component) ?? false;
  }

  /** Whether the page is at a new address that no patch has told the browser yet. */
  get hasMoved(): boolean {
    return this.#outgoing.url !== undefined;
  }

  /** Whether the navigation under way only writes state to the query. Like any write, it is never abandoned. */
  get isEditingQuery(): boolean {
    return this.#pending ? isQueryEdit(this.#pending) : this.#outgoing.isQueryEdit === true;
  }

  /** The URL that the browser must load in full. Once it is set, the page is over. */
  get redirect(): Patch["load"] {
    return this.#redirect;
  }

  /** Takes a path that is relative to the base path, as components write it. */
  navigate(url: string, replace: boolean): void {
    this.goTo(withBasePath(url, this.#environment.basePath), replace ? "replace" : "push");
    const navigation = this.#pending as Navigation;
    navigation.isOwnQuery =
      navigation.redirectedBy.length === 0 &&
      navigation.location?.split("?")[0] === this.#location.split("?")[0];
  }

  /** Takes a URL as the browser writes it. */
  goTo(url: string, mode: HistoryMode): void {
    const navigation = this.#toNavigation(url, mode);
    const subscriber = currentTracking()?.subscriber;
    navigation.redirectedBy.push(...(this.#pending?.redirectedBy ?? []), ...(subscriber ? [subscriber] : []));
    this.#pending = navigation;
    this.#onChange();
  }

  keepFragment(): void {
    if (this.#pending) this.#pending.keepsFragment = true;
  }

  /** Replaces the navigation that is under way. */
  supersede(url: string, mode: HistoryMode): void {
    // A guard that has refused its page still counts, since the newer navigation may lead to the same page.
    const redirectedBy = this.#pending?.redirectedBy ?? [];
    this.#pending = { ...this.#toNavigation(url, mode), redirectedBy, isSuperseding: true };
    this.#abandonAuthorization?.();
    this.#onChange();
  }

  get isSuperseded(): boolean {
    return this.#pending?.isSuperseding === true;
  }

  /** Ends the page, and lets the browser load the URL that the page was going to. */
  redirectInstead(): void {
    const [href, mode] = this.#pending
      ? [this.#pending.href, this.#pending.mode]
      : (this.#outgoing.url ?? []);
    if (href !== undefined && mode) this.#redirect ??= [href, mode];
  }

  writeNavigation(patch: OutgoingPatch): void {
    if (!this.#outgoing.url && !this.#outgoing.load) return;
    Object.assign(patch, this.#outgoing);
    this.#outgoing = {};
  }

  // Authorization

  get isStale(): boolean {
    return this.#isStale;
  }

  /** Whether the middleware must be asked before the page goes on. */
  get needsAuthorization(): boolean {
    return this.#isStale || this.isNavigating;
  }

  expireIfOld(): void {
    this.#isStale ||= Date.now() - this.#authorizedAt >= this.#environment.limits.admissionSeconds * 1000;
  }

  /** A page's state survives a login, and no other change of user. */
  mayPassTo({ user }: AuthorizedRequest): boolean {
    return this.user === undefined || this.user === user;
  }

  /** Whether a new socket lacks a cookie that the page has, even with those that are still in flight. */
  lacksCookie(
    request: AuthorizedRequest,
    cookiesInFlight: readonly string[],
    countsReplaced: boolean,
  ): boolean {
    const jar = new CookieJar(this);
    jar.reset(request.headers.cookie, [...cookiesInFlight, ...this.pendingCookies]);
    return losesCookie(this.#jar.header, jar.header, countsReplaced);
  }

  /** Takes over the request of a new socket, which lacks the cookies that are still in flight. */
  reconnect(request: AuthorizedRequest, cookiesInFlight: readonly string[]): void {
    const { cookie = "" } = request.headers;
    this.#jar.reset(cookie, cookiesInFlight);
    // The page may have missed the patch that moved it, or that logged it out.
    this.#isStale ||= request.location !== this.#location || this.#jar.header !== cookie;
    this.#adopt(request);
  }

  /** Asks the middleware about the pending navigation, or else about the current location. */
  async authorize(isFirstRender: boolean): Promise<AuthorizationResult> {
    const navigation = this.#pending;
    const from = this.#location;
    const target = navigation ?? this.#toNavigation("", "replace");
    const previous = this.#outgoing.url;
    const [href, mode] = historyEntryOf(target, previous, isFirstRender);
    let isAllowed = false;
    try {
      isAllowed =
        target.location !== undefined && (await this.#reauthorizeWithRetries(target.location, navigation));
    } catch (error) {
      if (!(error instanceof TemporaryFailure)) throw error;
      // The caller asks again, about the navigation that has replaced this one.
      if (this.#pending !== navigation) return "stays";
      if (!navigation || !this.mayRetry) throw error;
      // Where only the target is unavailable, it must not hold up the rest of the page for ever.
      const mayStay =
        error.retryAfter <= MAX_RETRY_AFTER && navigation.redirectedBy.length === 0 && !previous;
      if ((await this.#reauthorize(from)) && mayStay) return this.#giveUp(navigation);
    }
    if (this.isSuperseded && this.#pending !== navigation) return "stays";
    if (!navigation) {
      if (isAllowed) return "stays";
      this.#redirect = this.#outgoing.load ?? [href, mode];
      return this.#outgoing.load ? "stays" : "reloads";
    }
    if (!isAllowed && (navigation.redirectedBy.length > 0 || previous)) {
      this.#redirect = [href, mode];
      return "leaves";
    }
    if (this.#pending === navigation) this.#pending = undefined;
    if (!isAllowed) this.#outgoing.load = [href, mode];
    else
      this.#outgoing.url =
        navigation.keepsFragment && (!previous || previous[2]) ? [href, mode, true] : [href, mode];
    if (isAllowed && isQueryEdit(navigation) && !previous) this.#outgoing.isQueryEdit = true;
    else if (!isQueryEdit(navigation)) delete this.#outgoing.isQueryEdit;
    return !isAllowed ? "leaves" : this.#location === from ? "stays" : "moves";
  }

  #giveUp(navigation: Navigation): "fails" {
    if (this.#pending === navigation) this.#pending = undefined;
    // After Back or Forward, the address bar already shows the target.
    if (navigation.mode === "pop")
      this.#outgoing.url = [this.#environment.basePath + this.#location, "replace"];
    return "fails";
  }

  #reauthorizeWithRetries(location: string, navigation: Navigation | undefined): Promise<boolean> {
    return retryFor(
      this.#environment.limits.retrySeconds,
      () => this.mayRetry && this.#pending === navigation,
      () => this.#reauthorize(location),
    );
  }

  /** Returns false for a definite refusal, and throws for a failure that may pass. */
  async #reauthorize(location: string): Promise<boolean> {
    const header = this.#jar.headerAt(location);
    const result = await new Promise<Authorization | undefined>((resolve, reject) => {
      this.#abandonAuthorization = () => resolve(undefined);
      this.#request.reauthorize(location, header).then(resolve, reject);
    });
    this.#abandonAuthorization = undefined;
    if (!result) return false;
    if (!result.authorized) {
      const headers = new Headers(result.headers);
      this.addCookies(headers.getSetCookie());
      if (!result.isTemporary) return false;
      const retryAfter = Number(headers.get("retry-after")) || 0;
      throw new TemporaryFailure(`The middleware answered with ${result.status}.`, { retryAfter });
    }
    const request = result.authorized;
    if (!this.mayPassTo(request)) {
      this.addCookies(request.cookiesToSet);
      return false;
    }
    this.#isStale = this.#jar.headerAt(location) !== header;
    this.#location = location;
    this.#adopt(request);
    return true;
  }

  #adopt(request: AuthorizedRequest): void {
    this.#request = request;
    this.#authorizedAt = Date.now();
    this.addCookies(request.cookiesToSet);
    this.changes.notify();
  }

  /** Resolves `url` as the browser would on this page. */
  #toNavigation(url: string, mode: HistoryMode): Navigation {
    const { basePath } = this.#environment;
    const current = this.urlOf();
    if (!URL.canParse(url, current))
      throw new TypeError(`Cannot navigate to ${JSON.stringify(url)}: it is not a URL.`);
    const target = new URL(url, current);
    if (runsScript(target)) {
      throw new TypeError(
        `Cannot navigate to a ${target.protocol} URL, which could run a script. Use a path or an http(s) URL.`,
      );
    }
    // Without its origin, a path that starts with two slashes would name another host.
    const isOwn = target.origin === current.origin && !target.pathname.startsWith("//");
    return {
      href: isOwn ? withoutOrigin(target) : target.href,
      location: isOwn ? locationOf(target, basePath) : undefined,
      mode,
      redirectedBy: [],
    };
  }
}

/** That is a write to `urlState`, or a search box's own `navigate` with `replace`. */
const isQueryEdit = ({ isOwnQuery, mode, keepsFragment }: Navigation): boolean =>
  isOwnQuery === true && (mode === "replace" || keepsFragment === true);

/** `previous` is the address that the page has moved to, and that the browser has not been told of. */
function historyEntryOf(
  { href, mode, redirectedBy, isSuperseding }: Navigation,
  previous: Patch["url"],
  isFirstRender: boolean,
): [href: string, mode: HistoryMode] {
  if (isSuperseding || !previous) return [href, isFirstRender ? "replace" : mode];
  // As over HTTP, a redirect takes over the history entry, and the fragment unless it has its own.
  const fragment = redirectedBy.length > 0 && !href.includes("#") ? fragmentOf(previous[0]) : "";
  return [href + fragment, previous[1] === "push" ? "push" : "replace"];
}

/** Returns the path and query of a URL as the app sees them, or undefined outside the base path. */
export function locationOf({ pathname, search }: URL, basePath: string): string | undefined {
  if (!isUnderBasePath(pathname, basePath)) return undefined;
  return (pathname.slice(basePath.length) || "/") + search;
}
