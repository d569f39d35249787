import { parse, serialize } from "hono/utils/cookie";
import { MAX_COOKIE, needsSecure } from "../component/cookies.js";
import type { CookieOptions } from "../component/host.js";

/** A page's cookies: those of its request, and the changes that it has made since. */
export class CookieJar {
  /** The `Cookie` header that the browser would send now. */
  header: string;
  /** `Set-Cookie` headers that have not left yet. */
  readonly unsent: string[] = [];
  /** The header as components see it: without the changes that were not to be mirrored. */
  #shownHeader: string;
  #shown: Readonly<Record<string, string>> | undefined;

  constructor(header = "") {
    this.header = header;
    this.#shownHeader = header;
  }

  get shownHeader(): string {
    return this.#shownHeader;
  }

  get shown(): Readonly<Record<string, string>> {
    this.#shown ??= Object.freeze(parse(this.#shownHeader));
    return this.#shown;
  }

  /** Starts from a new request, which lacks the cookies that are still on their way to the browser. */
  reset(header = "", onTheirWay: readonly string[] = []): void {
    this.header = header;
    this.#show(header);
    for (const setCookie of [...onTheirWay, ...this.unsent]) this.#apply(setCookie, true);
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
    this.unsent.push(setCookie);
    this.#apply(setCookie, isMirrored);
  }

  #apply(setCookie: string, isMirrored: boolean): void {
    this.header = afterSetCookie(this.header, setCookie);
    if (isMirrored) this.#show(afterSetCookie(this.#shownHeader, setCookie));
  }

  #show(header: string): void {
    this.#shownHeader = header;
    this.#shown = undefined;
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
