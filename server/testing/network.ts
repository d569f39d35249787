import type { Socket } from "node:net";
import type { CookieJar } from "jsdom";
import type { Dispatcher, RequestInit, Response } from "undici";
import { fetch, jsdom, undici } from "./packages.js";
import { ORIGIN, type Site } from "./site.js";

const { Agent, Headers } = undici;

const MAX_REDIRECTS = 20;

/** One browser's cookie jar and connections. They reach only the app under test. */
export class Network {
  readonly jar: CookieJar = new jsdom.CookieJar();
  readonly dispatcher: Dispatcher;
  /** The requests in flight. */
  pending = 0;

  constructor(site: Site, headers: Readonly<Record<string, string>>) {
    const agent = new Agent({
      connect({ protocol, host }, done): void {
        if (`${protocol}//${host}` === ORIGIN)
          site.connect().then(
            (socket) => done(null, socket as Socket),
            (error) => done(error, null),
          );
        else done(new Error(`A test's page reaches its app alone, and not ${host}.`), null);
      },
    });
    this.dispatcher = agent.compose((dispatch) => (request, handler) => {
      const all = new Headers(request.headers as Record<string, string>);
      for (const [name, value] of Object.entries(headers)) all.set(name, value);
      return dispatch({ ...request, headers: Object.fromEntries(all) }, handler);
    });
  }

  /** Sends one request, and does not follow redirects. */
  async fetch(url: string, init: RequestInit = {}): Promise<Response> {
    const headers = new Headers(init.headers);
    const cookie = this.jar.getCookieStringSync(url);
    if (cookie) headers.set("cookie", cookie);
    if (init.method === "POST") headers.set("origin", ORIGIN);
    const end = (): void => void this.pending--;
    this.pending++;
    try {
      const response = await fetch(url, {
        ...init,
        headers,
        redirect: "manual",
        dispatcher: this.dispatcher,
      });
      for (const line of response.headers.getSetCookie())
        this.jar.setCookieSync(line, url, { ignoreError: true });
      response.clone().arrayBuffer().then(end, end);
      return response;
    } catch (error) {
      end();
      throw error;
    }
  }

  /** Loads a page and follows redirects. A URL of another site gives no response. */
  async load(start: URL, post?: RequestInit): Promise<{ url: URL; response?: Response }> {
    let [url, init] = [start, post];
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      if (url.origin !== ORIGIN) return { url };
      const response = await this.fetch(url.href, { ...init, headers: { accept: "text/html" } });
      const location = response.headers.get("location");
      if (!location || response.status < 300 || response.status > 399) return { url, response };
      url = new URL(location, url);
      if (response.status < 307) init = undefined;
    }
    throw new Error(`${start.pathname} redirects in a loop.`);
  }
}
