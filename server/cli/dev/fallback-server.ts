import { createServer, type Server } from "node:http";
import { getRequestListener } from "@hono/node-server";
import type { DevProblem } from "../../../shared/dev.js";
import type { Endpoint } from "./messages.js";
import { StatusFeed } from "./status-feed.js";

/** Listens on the app's ports while the app cannot start, so that pages can show the error. */
export class FallbackServer {
  readonly feed: StatusFeed = new StatusFeed(() => undefined);
  readonly #servers: Server[];

  constructor(endpoints: readonly Endpoint[], problem: DevProblem) {
    this.feed.setProblem(problem);
    const ports = new Map(endpoints.map(({ address }) => [address.port, address.address]));
    this.#servers = [...ports].map(([port, host]) => {
      const bases = endpoints.filter(({ address }) => address.port === port).map(({ basePath }) => basePath);
      const listener = getRequestListener((request) => this.#answer(request, bases), {
        overrideGlobalObjects: false,
      });
      // If another program has taken the port, the terminal still shows the problem.
      return createServer(listener)
        .on("error", () => {})
        .listen(port, host);
    });
  }

  async close(): Promise<void> {
    const closed = this.#servers.map((server) => new Promise((resolve) => server.close(resolve)));
    for (const server of this.#servers) server.closeAllConnections();
    await Promise.all(closed);
  }

  #answer(request: Request, basePaths: string[]): Response {
    const { pathname } = new URL(request.url);
    for (const basePath of basePaths) {
      const answer = pathname.startsWith(basePath) && this.feed.answer(pathname.slice(basePath.length));
      if (answer) return answer;
    }
    const script = this.feed.scriptTag(basePaths[0], undefined, true);
    // To the runtime, 503 means that it should keep the page and try again.
    return new Response(
      `<!doctype html><html lang="en"><title>The app is not running</title>${script}<h1>The app is not running</h1></html>`,
      {
        status: 503,
        headers: { "content-type": "text/html; charset=utf-8", "cache-control": "no-store" },
      },
    );
  }
}
