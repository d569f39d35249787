import { IncomingMessage } from "node:http";
import type { Socket } from "node:net";
import { Duplex } from "node:stream";
import type { Context, Hono } from "hono";
import type { Admission } from "../session/environment.js";
import { locationOf } from "../session/locations.js";
import { type AdmissionKind, INQUIRY, type Inquiry } from "./inquiry.js";

export type Identify = (context: Context) => UserId | null | undefined | Promise<UserId | null | undefined>;
export type UserId = string | number;

/** Either the page may be there, or the chain has answered in its place with this status. */
export type Verdict =
  | { admission: Admission }
  | { admission?: undefined; status: number; advice: [name: string, value: string][] };

/** What tells a client how to get past a refusal. */
const ADVICE_HEADERS = /^(www-authenticate|retry-after)$/;

/** These describe the socket or the post, and a GET of the page would not have them. */
const TRANSPORT_HEADERS =
  /^(connection|upgrade|sec-websocket-.*|content-.*|transfer-encoding|if-.*|range|expect)$/;

/** Admits sockets, HTTP events and live navigation by running a GET of the page's URL through the middleware. */
export class Gate {
  constructor(
    readonly http: Hono,
    readonly basePath: string,
    readonly identify: Identify | undefined,
  ) {}

  /** The last handler of the chain. `renderPage` gets the requests that are real first loads. */
  endOfChain(
    renderPage: (context: Context, admission: Admission) => Promise<Response>,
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

  async #toAdmission(context: Context): Promise<Admission> {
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
    headers: Admission["headers"],
    source: object | undefined,
  ): Admission["again"] {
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
