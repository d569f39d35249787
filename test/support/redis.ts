import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { findProgram } from "../../scripts/programs.js";
import { RedisConnection } from "../../server/redis/connection.js";
import { freePort } from "./free-port.js";

async function launch(port, folder, settings) {
  const args = ["--bind", "127.0.0.1", "--port", port, "--dir", folder, "--save", "", ...settings];
  if (settings.includes("--sentinel")) {
    // A Sentinel needs a file to write its state to.
    args.unshift(join(folder, "sentinel.conf"));
    writeFileSync(args[0], "");
  }
  const child = spawn(findProgram("redis"), args.map(String));
  const exited = once(child, "exit");
  let output = "";
  await new Promise((resolve, reject) => {
    child.stdout.on("data", (chunk) => {
      output += chunk;
      if (/Ready to accept connections|Sentinel ID is/.test(output)) resolve();
    });
    child.on("close", () => reject(new Error(`redis-server ended:\n${output}`)));
  });
  return { child, exited };
}

/**
 * A real redis-server on loopback, until the test ends. `kill` is kill -9, and `start` brings it back on
 * the same port with what the last `send("SAVE")` wrote, or empty after `forget`.
 */
export async function startRedis(settings = [], credentials = "") {
  const folder = mkdtempSync(join(tmpdir(), "rxxxt-redis-"));
  let port;
  let running;
  for (let tries = 1; !running; tries++) {
    port = await freePort();
    // Another process can take the port in between.
    running = await launch(port, folder, settings).catch((error) => {
      if (tries === 3) throw error;
    });
  }
  const url = `redis://${credentials}127.0.0.1:${port}`;
  const redis = {
    url,
    port,
    async send(...command) {
      const connection = new RedisConnection(url, { timeout: 30 });
      return connection.send(...command).finally(() => connection.close());
    },
    signal: (name) => running.child.kill(name),
    async kill() {
      running.child.kill("SIGKILL");
      await running.exited;
    },
    async start() {
      running = await launch(port, folder, settings);
    },
    forget: () => rmSync(join(folder, "dump.rdb"), { force: true }),
    async restart({ keepsData }) {
      if (keepsData) await redis.send("SAVE");
      await redis.kill();
      if (!keepsData) redis.forget();
      await redis.start();
    },
  };
  onTestFinished(async () => {
    await redis.kill();
    rmSync(folder, { recursive: true });
  });
  return redis;
}
