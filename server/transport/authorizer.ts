import { IncomingMessage } from "node:http";
import type { Socket } from "node:net";
import { Duplex } from "node:stream";
import type { Context, Hono } from "hono";
import type { AuthorizedRequest } from "../session/environment.js";
import { locationOf } from "../session/request-context.js";

/**
 * Why a GET of a page's URL runs through the middleware although no browser made it.
 * - "request": it stands for a socket, an HTTP event or an upload, and has that request's headers.
 * - "navigation": an open page moves there.
 * - "recheck": it stands for nothing new, as when a cookie has changed or the last check is old.
 */
export type AdmissionKind = "request" | "navigation" | "recheck";

/** The key of the inquiry in `c.env`. */
export const INQUIRY = Symbol("inquiry");

export interface Inquiry {
  readonly kind: AdmissionKind;
  /** The page's, if it has one. */
  readonly socket: Socket | undefined;
  admission?: AuthorizedRequest;
}

/** Undefined for an ordinary request. For middleware that counts or records; a guard must treat all alike. */
export function admissionKind(c: Context): AdmissionKind | undefined {
  return (c.env?.[INQUIRY] as Inquiry | undefined)?.kind;
}

export type Identify = (context: Context) => UserId | null | undefined | Promise<UserId | null | undefined>;
export type UserId = string | number;

/** Either the page may be there, or the chain has answered in its place with this status. */
export type Verdict =
  | { admission: AuthorizedRequest }
  | { admission?: undefined; status: number; advice: [name: string, value: string][] };

/** What tells a client how to get past a refusal. */
const ADVICE_HEADERS = /^(www-authenticate|retry-after)$/;

/** These describe the socket or the post, and a GET of the page would not have them. */
const TRANSPORT_HEADERS =
  /^(connection|upgrade|sec-websocket-.*|content-.*|transfer-encoding|if-.*|range|expect)$/;

/** Admits sockets, HTTP events and live navigation by running a GET of the page's URL through the middleware. */
export class Authorizer {
  constructor(
    readonly http: Hono,
    readonly basePath: string,
    readonly identify: Identify | undefined,
  ) {}

  /** The last handler of the chain. `renderPage` gets the requests that are real first loads. */
  endOfChain(
    renderPage: (context: Context, admission: AuthorizedRequest) => Promise<Response>,
  ): (context: Context) => Promise<Response> {
    return async (context) => {
      const admission = await this.#toAdmission(context);
      const inquiry: Inquiry | undefined = context.env?.[INQUIRY];
      if (!inquiry) return renderPage(context, admission);
      inquiry.admission = admission;
      return context.body(null, 204);
    };
  }

  /**
   * `source` is what Hono's handlers see as `c.env`, or a page's socket. For that they get a request of Node's
   * that is made anew, so that nothing which middleware has left on an earlier one can admit the page.
   */
  async ask(
    url: string,
    given: Readonly<Record<string, string | undefined>>,
    source: Socket | object | undefined,
    kind: AdmissionKind = "request",
  ): Promise<Verdict> {
    const headers = new Headers();
    for (const [name, value] of Object.entries(given)) {
      if (value && !TRANSPORT_HEADERS.test(name) && !name.startsWith(":")) headers.set(name, value);
    }
    headers.set("accept", "text/html");
    const socket = source instanceof Duplex ? (source as Socket) : undefined;
    const inquiry: Inquiry = { kind, socket };
    const bindings = socket ? { incoming: toNodeRequest(socket, url, headers) } : source;
    const abort = new AbortController();
    const response = await this.http.fetch(new Request(url, { headers, signal: abort.signal }), {
      ...bindings,
      [INQUIRY]: inquiry,
    });
    // Middleware may also replace the answer on its way out.
    if (inquiry.admission && response.status === 204) {
      return { admission: { ...inquiry.admission, cookiesToSet: response.headers.getSetCookie() } };
    }
    abort.abort();
    response.body?.cancel().catch(() => undefined);
    return {
      status: response.status,
      advice: [...response.headers].filter(([name]) => ADVICE_HEADERS.test(name)),
    };
  }

  async #toAdmission(context: Context): Promise<AuthorizedRequest> {
    const url = new URL(context.req.url);
    const user = await this.identify?.(context);
    const headers = context.req.header();
    // A first load's own bindings would keep its whole request and response alive.
    const { [INQUIRY]: inquiry, outgoing: _, ...bindings } = context.env ?? {};
    const location = locationOf(url, this.basePath) ?? "/";
    return {
      origin: url.origin,
      location,
      headers,
      values: context.var,
      user: user === undefined || user === null ? undefined : String(user),
      cookiesToSet: [],
      again: this.#askAgain(url.origin, location, headers, inquiry && (inquiry.socket ?? bindings)),
    };
  }

  #askAgain(
    origin: string,
    admitted: string,
    headers: AuthorizedRequest["headers"],
    source: object | undefined,
  ): AuthorizedRequest["again"] {
    return async (location, cookie) => {
      const kind = location === admitted ? "recheck" : "navigation";
      return (await this.ask(origin + this.basePath + location, { ...headers, cookie }, source, kind))
        .admission;
    };
  }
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
