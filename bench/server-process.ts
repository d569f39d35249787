import { type ChildProcess, execFileSync, fork } from "node:child_process";
import { once } from "node:events";
import { Agent } from "node:http";
import { fileURLToPath } from "node:url";
import type { Page } from "./pages.js";

/** The benchmark runs as a bundle in `bench/build/`. */
const pathOf = (file: string): string => fileURLToPath(new URL(file, import.meta.url));

const FILES = { rxxxt: "rxxxt/index.js", ws: "ws.js", svelte: "svelte.js" };

export function buildApp(): void {
  const command = pathOf("../../dist/server/cli/main.js");
  execFileSync(process.execPath, [
    command,
    "build",
    pathOf("../servers/rxxxt.tsx"),
    "--out",
    pathOf("rxxxt"),
  ]);
}

/** One server, in a process of its own and in production mode. */
export class Server {
  static readonly #running = new Set<Server>();
  readonly agent: Agent = new Agent({ keepAlive: true });
  port = 0;
  isLasting = false;
  #lastingPages = 0;
  readonly #child: ChildProcess;
  readonly #exit: Promise<unknown>;
  readonly #pages: Page[] = [];
  #waiter: { resolve(answer: never): void; reject(error: Error): void } | undefined;

  private constructor(name: keyof typeof FILES, limits: object, port: number) {
    const ownOptions = name === "rxxxt" ? (process.env.BENCH_NODE_OPTIONS?.split(" ") ?? []) : [];
    this.#child = fork(pathOf(FILES[name]), {
      execArgv: ["--expose-gc", ...ownOptions],
      stdio: ["ignore", "ignore", "inherit", "ipc"],
      env: {
        ...process.env,
        NODE_ENV: "production",
        BENCH_LIMITS: JSON.stringify(limits),
        BENCH_PORT: String(port),
      },
    });
    this.#child.on("message", (answer) => this.#waiter?.resolve(answer as never));
    this.#exit = once(this.#child, "exit").then(([code]) =>
      this.#waiter?.reject(new Error(`The ${name} server ended with ${code}.`)),
    );
    Server.#running.add(this);
  }

  static async start(name: keyof typeof FILES, limits: object = {}, port = 0): Promise<Server> {
    const server = new Server(name, limits, port);
    server.port = await server.#answer<number>();
    return server;
  }

  /** The other servers only close their pages. */
  static async stopAll(stops: (server: Server) => boolean): Promise<void> {
    await Promise.all(
      [...Server.#running].map((server) => (stops(server) ? server.stop() : server.#closePages())),
    );
  }

  async #closePages(): Promise<void> {
    await Promise.all(this.#pages.splice(this.#lastingPages).map((page) => page.close()));
  }

  /** Keeps the process, and the pages that are open now, for later rows. */
  makeLasting(): this {
    this.isLasting = true;
    this.#lastingPages = this.#pages.length;
    return this;
  }

  urlOf(path: string): string {
    return `http://127.0.0.1:${this.port}${path}`;
  }

  /** The questions are in servers/probe.ts and in each server's last lines. */
  ask<Answer>(question: string, argument?: number): Promise<Answer> {
    // If the process has exited, the answer reports that.
    this.#child.send([question, argument], () => {});
    return this.#answer();
  }

  async open<Kind extends Page>(path: string, count: number, makePage: () => Kind): Promise<Kind[]> {
    const pages = Array.from({ length: count }, makePage);
    // More of the largest pages would not fit among the parked sessions.
    await inBatches(pages, 8, (page) => page.open(this.urlOf(path), this.agent));
    // Idle connections must not count as the memory of pages.
    this.agent.destroy();
    this.#pages.push(...pages);
    return pages;
  }

  async stop(): Promise<void> {
    Server.#running.delete(this);
    this.agent.destroy();
    if (this.#child.connected) this.#child.disconnect();
    await this.#exit;
    await Promise.all(this.#pages.map((page) => page.close()));
  }

  #answer<Answer>(): Promise<Answer> {
    return new Promise((resolve, reject) => {
      this.#waiter = { resolve, reject };
    });
  }
}

export async function inBatches<Item>(
  items: readonly Item[],
  size: number,
  work: (item: Item) => Promise<unknown>,
): Promise<void> {
  for (let first = 0; first < items.length; first += size)
    await Promise.all(items.slice(first, first + size).map(work));
}
