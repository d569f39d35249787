/** Decides which sites' pages may connect. */
export class Origins {
  readonly #others: ReadonlySet<string>;

  constructor(others: readonly string[] = []) {
    if (!Array.isArray(others))
      throw new TypeError('origins must be a list, such as ["https://example.com"].');
    this.#others = new Set(
      others.map((origin) => {
        if (/^https?:\/\/[^/*?#]+\/?$/i.test(origin) && URL.canParse(origin)) return new URL(origin).origin;
        throw new TypeError(
          `origins holds ${JSON.stringify(origin)}. Write each in full, as in "https://example.com".`,
        );
      }),
    );
  }

  /**
   * Browsers always send `Origin` with a socket or a post. A client that sends none is no browser,
   * and so has nobody else's cookies. The scheme is not compared, since a proxy may have ended TLS.
   */
  allow(origin: string | null | undefined, host: string): boolean {
    if (origin === null || origin === undefined || this.#others.has(origin)) return true;
    if (!/^https?:/.test(origin) || !URL.canParse(origin)) return false;
    const url = new URL(origin);
    const own = `${url.protocol}//${host}`;
    return URL.canParse(own) && new URL(own).host === url.host;
  }

  allowRequest({ headers, url }: Request): boolean {
    return this.allow(headers.get("origin"), headers.get("host") ?? new URL(url).host);
  }
}

export const foreignOriginMessage = (origin: unknown): string =>
  `The origin ${JSON.stringify(origin)} may not connect. If it is yours, add it to the app's "origins".`;

export const foreignOriginRefusal = ({ headers }: Request): Response =>
  refusal(403, foreignOriginMessage(headers.get("origin")));

/** A refusal in words for a developer. It bypasses the app's own error handlers, which answer users. */
export const refusal = (status: number, message: string): Response =>
  new Response(message, { status, headers: { "content-type": "text/plain; charset=utf-8" } });
