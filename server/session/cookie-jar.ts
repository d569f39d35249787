import { parse, serialize } from "hono/utils/cookie";
import { MAX_COOKIE, needsSecure } from "../component/cookies.js";
import type { CookieOptions } from "../component/host.js";

/** Holds the cookies of a page's request, and the changes that the page has made since. */
export class CookieJar {
  /** The `Cookie` header that the browser would send now. */
  header: string;
  /** The `Set-Cookie` headers that have not been sent. */
  readonly pending: string[] = [];
  /** The header as components see it: without the changes that were not to be mirrored. */
  #visibleHeader: string;
  #visible: Readonly<Record<string, string>> | undefined;

  constructor(header = "") {
    this.header = header;
    this.#visibleHeader = header;
  }

  get visibleHeader(): string {
    return this.#visibleHeader;
  }

  get visible(): Readonly<Record<string, string>> {
    this.#visible ??= Object.freeze(parse(this.#visibleHeader));
    return this.#visible;
  }

  /** Starts from a new request, which lacks the cookies that are still in flight. */
  reset(header = "", inFlight: readonly string[] = []): void {
    this.header = header;
    this.#setVisible(header);
    for (const setCookie of [...inFlight, ...this.pending]) this.#apply(setCookie, true);
  }

  /** A value of undefined deletes the cookie. */
  set(
    name: string,
    value: string | undefined,
    { mirrorState = true, ...options }: CookieOptions,
    defaultPath: string,
  ): void {
    const expiry = value === undefined || (options.maxAge ?? 1) <= 0 ? { maxAge: 0, expires: undefined } : {};
    let setCookie: string;
    try {
      setCookie = serialize(name, value ?? "", {
        ...options,
        ...expiry,
        path: options.path ?? defaultPath,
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
    this.add(setCookie, mirrorState);
  }

  add(setCookie: string, isMirrored: boolean): void {
    this.pending.push(setCookie);
    this.#apply(setCookie, isMirrored);
  }

  #apply(setCookie: string, isMirrored: boolean): void {
    this.header = afterSetCookie(this.header, setCookie);
    if (isMirrored) this.#setVisible(afterSetCookie(this.#visibleHeader, setCookie));
  }

  #setVisible(header: string): void {
    this.#visibleHeader = header;
    this.#visible = undefined;
  }
}

function afterSetCookie(header: string, setCookie: string): string {
  const [pair] = setCookie.split(";", 1);
  const nameOf = (cookie: string): string => cookie.split("=", 1)[0].trim();
  const others = header.split(/;\s*/).filter((cookie) => cookie !== "" && nameOf(cookie) !== nameOf(pair));
  return (hasExpired(setCookie) ? others : [...others, pair]).join("; ");
}

function hasExpired(setCookie: string): boolean {
  const maxAge = /;\s*max-age=(-?\d+)/i.exec(setCookie)?.[1];
  if (maxAge !== undefined) return Number(maxAge) <= 0;
  return Date.parse(/;\s*expires=([^;]+)/i.exec(setCookie)?.[1] ?? "") <= Date.now();
}
