import { execFile, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { startRedis } from "../support/redis.js";
import { makeStore } from "../support/stores.js";

async function startStoreNode(url, name, timeout = 20) {
  const args = ["test/fixtures/store-node.js", url, name, String(timeout)];
  const child = spawn(process.execPath, args, { stdio: ["pipe", "pipe", "inherit"] });
  const exited = once(child, "exit");
  onTestFinished(() => Promise.all([child.kill("SIGKILL"), exited]));
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const nextLine = async () => (await lines.next()).value;
  expect(await nextLine()).toBe("ready");
  return { child, exited, nextLine };
}

test("two processes each make 1,000 increments and 1,000 pushes at once, and end with the same 2,000", async () => {
  const { url } = await startRedis();
  const nodes = await Promise.all(["a", "b"].map((name) => startStoreNode(url, name)));
  for (const { child } of nodes) child.stdin.end("go");
  const [a, b] = await Promise.all(nodes.map(async ({ nextLine }) => JSON.parse(await nextLine())));
  expect([a.count, b.count, a.list.length]).toEqual([2000, 2000, 2000]);
  expect(b.list).toEqual(a.list);
  for (const name of ["a", "b"]) {
    const own = Array.from({ length: 1000 }, (_, index) => `${name} ${index}`);
    expect(a.list.filter((item) => item.startsWith(name))).toEqual(own);
  }
  expect([...a.tickets, ...b.tickets].sort((x, y) => x - y)).toEqual([...Array(2000).keys()]);
  // They did overlap, and a closed store lets its process end.
  expect(Math.max(a.tickets[0], b.tickets[0])).toBeLessThan(Math.min(a.tickets[999], b.tickets[999]));
  for (const { exited } of nodes) expect(await exited).toEqual([0, null]);
});

const idsIn = (room) => expect.poll(() => room.list.map(({ id }) => id).sort());

test("who was on a node that is killed leaves without waiting for its lease, also for a node that starts later", async () => {
  const { url } = await startRedis();
  const [first, second] = await Promise.all(
    ["first", "second"].map((name) => startStoreNode(url, name, 3600)),
  );
  const store = makeStore({}, { url });
  await idsIn(store.presence("room")).toEqual(["first", "second"]);
  first.child.kill("SIGKILL");
  await idsIn(store.presence("room")).toEqual(["second"]);

  await store.close();
  second.child.kill("SIGKILL");
  const room = makeStore({}, { url }).presence("room");
  const seen = new Set();
  room.on((list) => list.map(({ id }) => seen.add(id)));
  room.join("later");
  await expect.poll(() => seen.has("second")).toBe(true);
  await idsIn(room).toEqual(["later"]);
});

test("a node's lease lasts twice its timeout", async () => {
  const redis = await startRedis();
  makeStore({}, { url: redis.url, timeout: 600 }).presence("room").join("ada");
  const leases = () => redis.send("KEYS", "rxxxt:presence:test:node:*");
  await expect.poll(leases).toHaveLength(1);
  expect(Math.ceil((await redis.send("TTL", ...(await leases()))) / 60)).toBe(20);
});

test("a node that hangs loses its seats, and takes them again when it goes on", async () => {
  const { url } = await startRedis();
  const { child } = await startStoreNode(url, "sleeper", 1);
  const room = makeStore({}, { url }).presence("room");
  await idsIn(room).toEqual(["sleeper"]);
  child.kill("SIGSTOP");
  await idsIn(room).toEqual([]);
  child.kill("SIGCONT");
  await idsIn(room).toEqual(["sleeper"]);
});

test("the back ends other than a store's connect on first use, and let their process end unclosed", async () => {
  const redis = await startRedis();
  const script = `import { redisCluster, redisCookieSessions, redisRateLimits, redisStates } from "rxxxt/redis";
    const makers = [redisCluster, redisCookieSessions, redisRateLimits, redisStates];
    for (const make of makers) make("${redis.url}/1");
    const [cluster, sessions, limits, states] = makers.map((make) => make("${redis.url}"));
    await cluster.claim("a", 60);
    await sessions.read("a");
    await limits.hit("a", 60);
    await states.load("a", { audience: "app" });`;
  const { stderr } = await promisify(execFile)(process.execPath, ["--input-type=module", "-e", script]);
  expect(stderr).toBe("");
  // Only the unused ones would have selected a database.
  expect(await redis.send("INFO", "commandstats")).not.toContain("cmdstat_select");
});

test("the root entry does not load the redis package", () => {
  const loadsRedis = (entry) => {
    const script = `await import("${entry}");
      const { createRequire } = await import("node:module");
      console.log(Object.keys(createRequire(process.cwd() + "/").cache).some((path) => path.includes("@redis")));`;
    return JSON.parse(execFileSync(process.execPath, ["--input-type=module", "-e", script]));
  };
  expect(["rxxxt", "rxxxt/redis"].map(loadsRedis)).toEqual([false, true]);
});
