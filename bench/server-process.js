import { fork } from "node:child_process";
import { once } from "node:events";
import { Agent } from "node:http";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { FloorPage } from "./clients/floor.js";
import { LiveViewPage } from "./clients/liveview.js";
import { RxxxtPage } from "./clients/rxxxt.js";

const pathOf = (file) => fileURLToPath(new URL(file, import.meta.url));

const SERVERS = {
  // The bundle goes in the package's own folder, where "rxxxt" is the built package.
  rxxxt: { file: pathOf("../build/bench-server.js"), Page: RxxxtPage },
  liveview: { file: pathOf("servers/liveview.js"), Page: LiveViewPage },
  floor: { file: pathOf("servers/floor.js"), Page: FloorPage },
};

/** More of the largest pages would not fit among the parked sessions. */
const openingAtOnce = (path) => (/\d{4}/.test(path) ? 8 : 100);

export async function compileServer() {
  await build({
    entryPoints: [pathOf("servers/rxxxt.jsx")],
    outfile: SERVERS.rxxxt.file,
    bundle: true,
    platform: "node",
    format: "esm",
    packages: "external",
    tsconfigRaw: { compilerOptions: { jsx: "react-jsx", jsxImportSource: "rxxxt" } },
  });
}

/** One server, in a process of its own and in production mode. */
export class ServerProcess {
  agent = new Agent({ keepAlive: true });
  #child;
  #exit;
  #pages = [];

  constructor(name) {
    this.name = name;
    const profiling = process.env.BENCH_NODE_OPTIONS?.split(" ") ?? [];
    this.#child = fork(SERVERS[name].file, {
      execArgv: ["--expose-gc", ...(name === "rxxxt" ? profiling : [])],
      env: { ...process.env, NODE_ENV: "production" },
    });
    this.#exit = once(this.#child, "exit");
  }

  async listening() {
    this.url = `http://127.0.0.1:${await this.#answer()}`;
    return this;
  }

  /** The questions are in servers/probe.js. */
  ask(question, argument) {
    // If the process has exited, the answer reports that.
    this.#child.send([question, argument], () => {});
    return this.#answer();
  }

  async openPages(path, count) {
    const pages = Array.from({ length: count }, () => new SERVERS[this.name].Page());
    const step = openingAtOnce(path);
    for (let first = 0; first < count; first += step)
      await Promise.all(
        pages.slice(first, first + step).map((page) => page.open(this.url + path, this.agent)),
      );
    // Idle connections must not count as the memory of pages.
    this.agent.destroy();
    this.#pages.push(...pages);
    return pages;
  }

  async closePages() {
    await Promise.all(this.#pages.splice(0).map((page) => page.close()));
  }

  async stop() {
    if (this.#child.connected) this.#child.disconnect();
    await this.#exit;
  }

  async #answer() {
    const failure = this.#exit.then(([code]) =>
      Promise.reject(new Error(`${this.name} ended with ${code}.`)),
    );
    return (await Promise.race([once(this.#child, "message"), failure]))[0];
  }
}

/** Runs `work` with a fresh process of each named server. */
export async function withServers(names, work) {
  const servers = names.map((name) => new ServerProcess(name));
  try {
    return await work(...(await Promise.all(servers.map((server) => server.listening()))));
  } finally {
    await Promise.all(servers.map((server) => server.stop()));
  }
}
