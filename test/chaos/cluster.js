import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** A process, which keeps its port through restarts. */
class Node {
  port = 0;

  constructor(script, env) {
    this.script = script;
    this.env = env;
  }

  async start(env) {
    this.child = fork(this.script, {
      execArgv: [],
      env: { ...process.env, NODE_ENV: "production", ...this.env, ...env, PORT: this.port },
    });
    this.exited = once(this.child, "exit");
    const failed = this.exited.then(() => Promise.reject(new Error("The server did not start.")));
    [this.port] = await Promise.race([once(this.child, "message"), failed]);
    return this;
  }

  stop(signal) {
    this.child.kill(signal);
    return this.exited;
  }
}

/** Processes behind one address, which sends connections to one of them until that refuses. */
export async function startCluster(
  size,
  transport = "websocket",
  script = new URL("server.js", import.meta.url),
) {
  const folder = mkdtempSync(join(tmpdir(), "rxxxt-cluster-"));
  const env = { LEDGER: join(folder, "ledger"), TRANSPORT: transport };
  writeFileSync(env.LEDGER, "");
  const nodes = await Promise.all(Array.from({ length: size }, () => new Node(script, env).start()));
  const sockets = new Set();
  let current = 0;

  function forward(client, triesLeft) {
    const tried = current;
    const upstream = connect(nodes[tried].port, "127.0.0.1");
    upstream.once("error", () => {
      current = (tried + 1) % size;
      if (triesLeft > 1) forward(client, triesLeft - 1);
      else client.destroy();
    });
    upstream.once("connect", () => {
      upstream.removeAllListeners("error").on("error", () => client.destroy());
      if (client.destroyed) upstream.destroy();
      client.on("close", () => upstream.destroy());
      client.pipe(upstream).pipe(client);
    });
  }

  const balancer = createServer({ noDelay: true }, (client) => {
    sockets.add(client);
    client.on("error", () => {}).on("close", () => sockets.delete(client));
    forward(client, size);
  });
  await once(balancer.listen(0, "127.0.0.1"), "listening");

  const cut = () => {
    for (const socket of sockets) socket.destroy();
  };
  return {
    nodes,
    cut,
    url: `http://127.0.0.1:${balancer.address().port}`,
    /** What handlers have recorded, in all processes. */
    ledger: () => readFileSync(env.LEDGER, "utf8").split("\n").slice(0, -1),
    async close() {
      balancer.close();
      cut();
      await Promise.all(nodes.map((node) => node.stop("SIGKILL")));
      rmSync(folder, { recursive: true });
    },
  };
}
