import { parseSetCookie } from "cookie";
import { serialize } from "hono/utils/cookie";
import { MAX_COOKIE, needsSecure } from "../component/cookies.js";
import type { CookieOptions } from "../component/host.js";
import { parseCookies } from "../util/cookie-header.js";

/** A `Set-Cookie` header, as a browser applies it. A cookie is identified by its name, domain and path. */
interface Change {
  readonly name: string;
  readonly domain: string | undefined;
  readonly path: string;
  /** The text "name=value". It is undefined if the cookie is deleted. */
  readonly pair: string | undefined;
  readonly isMirrored: boolean;
}

/** The page that a jar belongs to. */
interface JarOwner {
  readonly basePath: string;
  /** Returns the URL of that location, or of the page itself. */
  urlOf(location?: string): URL;
}

const NO_CHANGES: readonly Change[] = [];

/**
 * Holds the cookies of a page's request, and the changes that the page has made since. A `Cookie` header does not tell
 * a cookie's path or domain, so a change that the page can see replaces the first received cookie of its name.
 */
export class CookieJar {
  /** The `Set-Cookie` headers that have not been sent. */
  readonly pending: string[] = [];
  readonly #owner: JarOwner;
  #received: string;
  #changes = NO_CHANGES;
  #parsed: { header: string; cookies: Readonly<Record<string, string>> } | undefined;

  constructor(owner: JarOwner, header = "") {
    this.#owner = owner;
    this.#received = header;
  }

  /** The `Cookie` header that the browser would send now. */
  get header(): string {
    return this.headerAt(undefined);
  }

  headerAt(location: string | undefined): string {
    return this.#toHeader(this.#changes, location);
  }

  /** The header as components see it: without the changes that were not to be mirrored. */
  get visibleHeader(): string {
    const mirrored = this.#changes.filter((change) => change.isMirrored);
    return this.#toHeader(mirrored, undefined);
  }

  get visible(): Readonly<Record<string, string>> {
    const header = this.visibleHeader;
    if (this.#parsed?.header !== header)
      this.#parsed = { header, cookies: Object.freeze(parseCookies(header)) };
    return this.#parsed.cookies;
  }

  /** Starts from a new request, which lacks the cookies that are still in flight. */
  reset(header = "", inFlight: readonly string[] = []): void {
    this.#received = header;
    this.#changes = NO_CHANGES;
    for (const setCookie of [...inFlight, ...this.pending]) this.#apply(setCookie, true);
  }

  /** A value of undefined deletes the cookie. */
  set(name: string, value: string | undefined, { mirrorState = true, ...options }: CookieOptions): void {
    const isDeleted = value === undefined || (options.maxAge ?? 1) <= 0;
    const { basePath } = this.#owner;
    const paths = [options.path ?? (basePath || "/")];
    // The one cookie that the page has got under this name may have been set for any path above the app.
    if (isDeleted && options.path === undefined && this.#receivedPairs().filter(isNamed(name)).length === 1)
      for (const { index } of basePath.matchAll(/\//g)) paths.push(basePath.slice(0, index) || "/");
    const expiry = isDeleted ? { maxAge: 0, expires: undefined } : {};
    for (const path of paths)
      this.add(toSetCookie(name, value ?? "", { ...options, ...expiry, path }), mirrorState);
  }

  add(setCookie: string, isMirrored: boolean): void {
    this.pending.push(setCookie);
    this.#apply(setCookie, isMirrored);
  }

  #apply(setCookie: string, isMirrored: boolean): void {
    const { name, maxAge, expires, ...scope } = parseSetCookie(setCookie);
    const { pathname } = this.#owner.urlOf();
    const change: Change = {
      name,
      domain: scope.domain?.replace(/^\./, "").toLowerCase() || undefined,
      path: scope.path?.startsWith("/") ? scope.path : pathname.slice(0, pathname.lastIndexOf("/")) || "/",
      pair: (maxAge ?? Number(expires) - Date.now()) <= 0 ? undefined : setCookie.split(";", 1)[0],
      isMirrored,
    };
    // Components go on seeing a mirrored change that an unmirrored one has replaced.
    const stays = (earlier: Change): boolean =>
      !isSameCookie(earlier, change) || (earlier.isMirrored && !isMirrored);
    this.#changes = [...this.#changes.filter(stays), change];
  }

  #receivedPairs(): string[] {
    return this.#received.split(/;\s*/).filter(Boolean);
  }

  #toHeader(changes: readonly Change[], location: string | undefined): string {
    if (changes.length === 0) return this.#received;
    const url = this.#owner.urlOf(location);
    const current = changes
      .filter((change) => isSentTo(url, change))
      .filter((change, index, all) => all.findLastIndex((other) => isSameCookie(other, change)) === index);
    const received = this.#receivedPairs();
    const added = current.filter(({ pair }) => pair !== undefined);
    for (const change of current) {
      const index = received.findIndex(isNamed(change.name));
      if (index >= 0) received.splice(index, 1);
    }
    // A browser sends longer paths first, and the first cookie of a name is the one that counts.
    const pairs = added.sort((one, other) => other.path.length - one.path.length).map(({ pair }) => pair);
    const isShadowed = (pair: string): boolean => added.some(({ name }) => isNamed(name)(pair));
    return [...received.filter((pair) => !isShadowed(pair)), ...pairs, ...received.filter(isShadowed)].join(
      "; ",
    );
  }
}

const isNamed =
  (name: string) =>
  (pair: string): boolean =>
    pair.split("=", 1)[0].trim() === name;

const isSameCookie = (one: Change, other: Change): boolean =>
  one.name === other.name && one.domain === other.domain && one.path === other.path;

/** Matches the path by RFC 6265, 5.1.4. The domain is not matched, since a proxy may have changed the host. */
const isSentTo = ({ pathname }: URL, { path }: Change): boolean =>
  pathname === path || pathname.startsWith(path.endsWith("/") ? path : `${path}/`);

function toSetCookie(name: string, value: string, options: Omit<CookieOptions, "mirrorState">): string {
  let setCookie: string;
  try {
    setCookie = serialize(name, value, {
      ...options,
      sameSite: options.sameSite ?? "lax",
      secure: options.secure ?? needsSecure(name, options.sameSite),
    });
  } catch (cause) {
    throw new TypeError(`The cookie ${JSON.stringify(name)} cannot be set: ${(cause as Error).message}.`, {
      cause,
    });
  }
  const bytes = setCookie.indexOf(";") - 1;
  if (bytes > MAX_COOKIE) {
    throw new RangeError(
      `The cookie "${name}" has ${bytes} bytes, and browsers keep at most ${MAX_COOKIE}. Store less in it.`,
    );
  }
  return setCookie;
}
