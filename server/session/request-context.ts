import type { HistoryMode } from "../../shared/protocol.js";
import { isUnderBasePath, runsScript, withBasePath } from "../../shared/urls.js";
import type { CookieOptions, PageRequest } from "../component/host.js";
import { currentTracking, RenderDependency } from "../state/tracking.js";
import { CookieJar } from "./cookie-jar.js";
import type { AuthorizedRequest, Environment } from "./environment.js";

export interface Navigation extends Destination {
  mode: HistoryMode;
  /** Asked for by a hook or a render, which means that the page as it is must not be shown. */
  isRedirect?: boolean;
}

/** Where a page is, who is looking at it, and whether the middleware still lets them. */
export class RequestContext implements PageRequest {
  readonly changes: RenderDependency = new RenderDependency();
  readonly jar: CookieJar;
  location: string;
  status = 200;
  /** Asked for, and not admitted yet. */
  navigation: Navigation | undefined;
  /** True when the last admission no longer counts. */
  needsCheck = false;

  readonly #environment: Environment;
  readonly #onChange: () => void;
  #admission: AuthorizedRequest;
  #admittedAt = Date.now();

  constructor(environment: Environment, admission: AuthorizedRequest, onChange: () => void) {
    this.#environment = environment;
    this.#onChange = onChange;
    this.#admission = admission;
    this.location = admission.location;
    this.jar = new CookieJar(admission.headers.cookie);
    for (const cookie of admission.cookiesToSet) this.jar.add(cookie, true);
  }

  get user(): string | undefined {
    return this.#admission.user;
  }

  get cookies(): Readonly<Record<string, string>> {
    return this.jar.shown;
  }

  get isLeaving(): boolean {
    return this.navigation !== undefined;
  }

  /** Whether the middleware must be asked before the page goes on. */
  get needsAdmission(): boolean {
    return this.needsCheck || this.isLeaving;
  }

  get isAdmissionOld(): boolean {
    return Date.now() - this.#admittedAt >= this.#environment.limits.admissionSeconds * 1000;
  }

  header(name: string): string | undefined {
    if (name === "cookie") return this.jar.shownHeader || undefined;
    return Object.hasOwn(this.#admission.headers, name) ? this.#admission.headers[name] : undefined;
  }

  value(key: string): unknown {
    return Object.hasOwn(this.#admission.values, key) ? this.#admission.values[key] : undefined;
  }

  setStatus(code: number): void {
    this.status = code;
  }

  setCookie(name: string, value: string | undefined, options: CookieOptions): void {
    const { header, shownHeader } = this.jar;
    this.jar.set(name, value, options, this.#environment.basePath || "/");
    if (this.jar.header !== header) this.needsCheck = true;
    if (this.jar.shownHeader !== shownHeader) this.changes.notify();
    this.#onChange();
  }

  navigate(url: string, replace: boolean): void {
    this.goTo(withBasePath(url, this.#environment.basePath), replace ? "replace" : "push");
  }

  goTo(url: string, mode: HistoryMode): void {
    this.navigation = { ...this.#destination(url), mode, isRedirect: currentTracking() !== undefined };
    this.#onChange();
  }

  /** Where the page is now. */
  here(): Navigation {
    return { ...this.#destination(""), mode: "replace" };
  }

  /** Whether the page's state may stay with the user of that admission: it survives a login, and nothing else. */
  mayPassTo({ user }: AuthorizedRequest): boolean {
    return this.user === undefined || this.user === user;
  }

  /** Takes over the request of a new socket. */
  renew(admission: AuthorizedRequest, cookiesOnTheirWay: readonly string[]): void {
    this.jar.reset(admission.headers.cookie, cookiesOnTheirWay);
    // The page may have missed the patch that moved it, or that logged it out.
    this.needsCheck ||=
      admission.location !== this.location || this.jar.header !== (admission.headers.cookie ?? "");
    this.#adopt(admission);
  }

  /** Asks the middleware whether the page may be at that location now, and moves it there if so. */
  async admit(location: string): Promise<boolean> {
    const { header } = this.jar;
    const admission = await this.#admission.again(location, header);
    if (!admission || !this.mayPassTo(admission)) return false;
    this.needsCheck = this.jar.header !== header;
    this.location = location;
    this.#adopt(admission);
    return true;
  }

  #adopt(admission: AuthorizedRequest): void {
    this.#admission = admission;
    this.#admittedAt = Date.now();
    for (const cookie of admission.cookiesToSet) this.jar.add(cookie, true);
    this.changes.notify();
  }

  #destination(url: string): Destination {
    const { basePath } = this.#environment;
    return toDestination(url, new URL(this.#admission.origin + basePath + this.location), basePath);
  }
}

/** The path and query of a URL as the app sees them, or nothing if it lies outside the base path. */
export function locationOf({ pathname, search }: URL, basePath: string): string | undefined {
  if (!isUnderBasePath(pathname, basePath)) return undefined;
  return (pathname.slice(basePath.length) || "/") + search;
}

export interface Destination {
  /** For the browser. */
  href: string;
  /** Set if it is a page of this app. */
  location: string | undefined;
}

/** Resolves `url` as a browser at `current` would. */
export function toDestination(url: string, current: URL, basePath: string): Destination {
  if (!URL.canParse(url, current))
    throw new TypeError(`Cannot navigate to ${JSON.stringify(url)}: it is not a URL.`);
  const target = new URL(url, current);
  if (runsScript(target)) {
    throw new TypeError(
      `Cannot navigate to a ${target.protocol} URL, which could run a script. Use a path or an http(s) URL.`,
    );
  }
  // Without its origin, a path that starts with two slashes would name another host.
  if (target.origin !== current.origin || target.pathname.startsWith("//"))
    return { href: target.href, location: undefined };
  return { href: target.pathname + target.search + target.hash, location: locationOf(target, basePath) };
}
