import { IncomingMessage } from "node:http";
import type { Socket } from "node:net";
import { Duplex } from "node:stream";
import type { Context, Hono } from "hono";
import { type Authorization, type AuthorizedRequest, locationOf } from "../session/request-context.js";

export type Identify = (context: Context) => UserId | null | undefined | Promise<UserId | null | undefined>;
export type UserId = string | number;

/**
 * Why a GET of a page's URL runs through the middleware although no browser made it.
 * - "request": it stands for a socket, an HTTP event, a form post or an upload, and has that request's headers.
 * - "navigation": an open page moves there.
 * - "recheck": it stands for nothing new, as when a cookie has changed or the last check is old.
 */
export type AdmissionKind = "request" | "navigation" | "recheck";

/** The key in `c.env` that marks an authorization subrequest. */
const SUBREQUEST = Symbol("subrequest");

interface Subrequest {
  readonly kind: AdmissionKind;
  /** The page's socket, if it has one. */
  readonly socket: Socket | undefined;
  /** The form post that it stands for, which has been through the middleware for POST. */
  readonly post: Context | undefined;
  authorized?: AuthorizedRequest;
}

/** Returns the context of the client's own request, which for the GET that authorizes a form post is that post. */
export const clientContext = (c: Context): Context =>
  (c.env?.[SUBREQUEST] as Subrequest | undefined)?.post ?? c;

/** Returns undefined for an ordinary request. It is for middleware that counts or logs: a guard must treat all alike. */
export function admissionKind(c: Context): AdmissionKind | undefined {
  return (c.env?.[SUBREQUEST] as Subrequest | undefined)?.kind;
}

/** These tell a client how to get past a refusal. A cookie may be a renewed login. */
const REFUSAL_HEADERS = /^(www-authenticate|retry-after|set-cookie)$/;

/** These describe the socket or the post, and a GET of the page would not have them. */
const TRANSPORT_HEADERS =
  /^(connection|upgrade|sec-websocket-.*|content-.*|transfer-encoding|if-.*|range|expect)$/;

/** Authorizes sockets, posts and live navigation by running a GET of the page's URL through the middleware. */
export class Authorizer {
  readonly #origins: ReadonlySet<string>;

  constructor(
    readonly http: Hono,
    readonly basePath: string,
    readonly identify: Identify | undefined,
    origins: readonly string[] = [],
  ) {
    if (!Array.isArray(origins))
      throw new TypeError('origins must be a list, such as ["https://example.com"].');
    this.#origins = new Set(origins.map(toOrigin));
  }

  /**
   * Browsers always send `Origin` with a socket or a post. A client that sends none is no browser,
   * and so has nobody else's cookies. The scheme is not compared, since a proxy may have terminated TLS.
   */
  allowsOrigin(origin: string | null | undefined, host: string): boolean {
    if (origin === null || origin === undefined || this.#origins.has(origin)) return true;
    if (!/^https?:/.test(origin) || !URL.canParse(origin)) return false;
    const url = new URL(origin);
    const own = `${url.protocol}//${host}`;
    return URL.canParse(own) && new URL(own).host === url.host;
  }

  allowsOriginOf({ headers, url }: Request): boolean {
    return this.allowsOrigin(headers.get("origin"), headers.get("host") ?? new URL(url).host);
  }

  /**
   * `source` is Hono's `c.env`, or a page's socket. For a socket, middleware gets a fresh Node request each
   * time, so that nothing which it has left on an earlier one can authorize the page.
   */
  async authorize(
    url: string,
    given: AuthorizedRequest["headers"],
    source: Socket | object | undefined,
    kind: AdmissionKind = "request",
    post?: Context,
  ): Promise<Authorization> {
    const headers = new Headers();
    for (const [name, value] of Object.entries(given)) {
      if (value && !TRANSPORT_HEADERS.test(name) && !name.startsWith(":")) headers.set(name, value);
    }
    headers.set("accept", "text/html");
    const socket = source instanceof Duplex ? (source as Socket) : undefined;
    const subrequest: Subrequest = { kind, socket, post };
    const bindings = socket ? { incoming: toNodeRequest(socket, url, headers) } : source;
    const abort = new AbortController();
    const response = await this.http.fetch(new Request(url, { headers, signal: abort.signal }), {
      ...bindings,
      [SUBREQUEST]: subrequest,
    });
    // Middleware may also replace the response on its way out.
    if (subrequest.authorized && response.status === 204)
      return { authorized: { ...subrequest.authorized, cookiesToSet: response.headers.getSetCookie() } };
    abort.abort();
    const { status } = response;
    response.body?.cancel().catch(() => undefined);
    return {
      status,
      isTemporary: status >= 500 || status === 429 || status === 408,
      headers: [...response.headers].filter(([name]) => REFUSAL_HEADERS.test(name)),
    };
  }

  authorizeFormPost(post: Context): Promise<Authorization> {
    return this.authorize(post.req.url, post.req.header(), post.env, "request", post);
  }

  /** Returns the handler that ends the middleware chain. `loadPage` gets the requests that are real first loads. */
  lastHandler(
    loadPage: (context: Context, request: AuthorizedRequest) => Promise<Response>,
  ): (context: Context) => Promise<Response> {
    return async (context) => {
      const request = await this.#toAuthorized(context);
      const subrequest: Subrequest | undefined = context.env?.[SUBREQUEST];
      if (!subrequest) return loadPage(context, request);
      subrequest.authorized = request;
      return context.body(null, 204);
    };
  }

  async #toAuthorized(context: Context): Promise<AuthorizedRequest> {
    const url = new URL(context.req.url);
    const user = await this.identify?.(context);
    const headers = context.req.header();
    // A first load's own bindings would keep its whole request and response alive.
    const { [SUBREQUEST]: subrequest, outgoing: _, ...bindings } = context.env ?? {};
    const location = locationOf(url, this.basePath) ?? "/";
    return {
      origin: url.origin,
      location,
      headers,
      values: context.var,
      user: user === undefined || user === null ? undefined : String(user),
      cookiesToSet: [],
      reauthorize: this.#reauthorizer(
        url.origin,
        location,
        headers,
        subrequest && (subrequest.socket ?? bindings),
      ),
    };
  }

  /** This is a method of its own, so that the closure does not keep Hono's context alive. */
  #reauthorizer(
    origin: string,
    current: string,
    headers: AuthorizedRequest["headers"],
    source: object | undefined,
  ): AuthorizedRequest["reauthorize"] {
    return (location, cookie) => {
      const kind = location === current ? "recheck" : "navigation";
      const url = origin + this.basePath + location;
      return this.authorize(url, { ...headers, cookie }, source, kind);
    };
  }
}

function toOrigin(origin: string): string {
  if (/^https?:\/\/[^/*?#]+\/?$/i.test(origin) && URL.canParse(origin)) return new URL(origin).origin;
  throw new TypeError(
    `origins holds ${JSON.stringify(origin)}. Write each in full, as in "https://example.com".`,
  );
}

function toNodeRequest(socket: Socket, url: string, headers: Headers): IncomingMessage {
  const { pathname, search } = new URL(url);
  const fields = { method: "GET", url: pathname + search, headers: Object.fromEntries(headers) };
  const request = Object.assign(new IncomingMessage(socket), fields, {
    rawHeaders: [...headers].flat(),
    complete: true,
  });
  request.push(null);
  return request;
}

/** Its text is for a developer, so it bypasses the app's own error handlers, which answer users. */
export const refusal = (status: number, message: string): Response =>
  new Response(message, { status, headers: { "content-type": "text/plain; charset=utf-8" } });

/** Adds the headers of the middleware's refusal to the answer that stands for it. */
export function withHeaders(response: Response, headers: readonly [name: string, value: string][]): Response {
  for (const [name, value] of headers) response.headers.append(name, value);
  return response;
}

export function withCookies(response: Response, cookies: readonly string[]): Response {
  for (const cookie of cookies) response.headers.append("set-cookie", cookie);
  return response;
}

export const foreignOriginMessage = (origin: unknown): string =>
  `The origin ${JSON.stringify(origin)} may not connect. If it is yours, add it to the app's "origins".`;

export const foreignOriginRefusal = ({ headers }: Request): Response =>
  refusal(403, foreignOriginMessage(headers.get("origin")));
