import { setTimeout } from "node:timers/promises";
import { redisCluster, redisRateLimits } from "rxxxt/redis";
import { expect, onTestFinished, test } from "vitest";
import { slotOf } from "../../server/redis/topology.js";
import { freePort } from "../support/free-port.js";
import { startProxy } from "../support/proxy.js";
import { startRedis } from "../support/redis.js";
import { converge, makeStore } from "../support/stores.js";
import { useEveryBackEnd } from "./back-ends.js";

const QUICK_SYNC = ["--repl-diskless-sync-delay", 0, "--repl-ping-replica-period", 1];
const waitForReplica = (replica) =>
  expect.poll(() => replica.send("INFO", "replication")).toContain("master_link_status:up");

/**
 * Keeps two nodes writing while `failOver` runs, and until the server that it returns has had heartbeats from both.
 * Then each write must be there once, and no one may have left the presence.
 */
async function underLoad(url, options, failOver) {
  const initial = { list: [], rows: [{ id: 0 }, { id: 1 }], count: 0 };
  const stores = [0, 1].map(() => makeStore(initial, { url, redis: options }));
  await converge(...stores);
  const rooms = stores.map((store) => store.presence("room"));
  for (const [node, room] of rooms.entries()) room.join(String(node));
  await expect.poll(() => rooms.map(({ list }) => list.length)).toEqual([2, 2]);
  const sizes = new Set([2]);
  for (const room of rooms) room.on(({ length }) => sizes.add(length));

  let isRunning = true;
  onTestFinished(() => void (isRunning = false));
  const counts = [0, 0];
  const load = stores.map(async (store, node) => {
    while (isRunning) {
      store.state.list.push(`${node} ${counts[node]}`);
      store.state.rows.find(({ id }) => id === node).last = `${node} ${counts[node]}`;
      await store.transact((state) => state.rows.reverse() && state.count++);
      counts[node]++;
      await setTimeout(10);
    }
  });
  await expect.poll(() => Math.min(...counts)).toBeGreaterThan(3);
  const primary = await failOver();
  // Only a heartbeat calls PUBSUB NUMSUB, and two in a row could declare a node dead.
  await expect
    .poll(async () => Number(/numsub:calls=(\d+)/.exec(await primary.send("INFO", "commandstats"))?.[1]))
    .toBeGreaterThan(10);
  isRunning = false;
  await Promise.all(load);

  const fresh = makeStore({}, { url, redis: options });
  await converge(...stores, fresh);
  const written = counts.flatMap((count, node) =>
    Array.from({ length: count }, (_, index) => `${node} ${index}`),
  );
  const { list, rows, count } = fresh.toObject();
  expect([list.toSorted(), count]).toEqual([written.toSorted(), written.length]);
  for (const { id, last } of rows) expect(last).toBe(`${id} ${counts[id] - 1}`);
  for (const store of stores) expect(store.toObject()).toEqual({ list, rows, count });
  expect([...sizes]).toEqual([2]);
  // The subscriptions have moved too.
  await expect.poll(() => primary.send("PUBSUB", "CHANNELS", "*:store:*")).toHaveLength(1);
  for (const store of [...stores, fresh]) await store.close();
}

test("one address that leads to the new primary, while the old one stays up as a replica", async () => {
  const old = await startRedis(QUICK_SYNC);
  const next = await startRedis(["--replicaof", "127.0.0.1", old.port]);
  const address = await startProxy(old.port);
  const url = `redis://127.0.0.1:${address.port}`;
  // This one only listens, so no READONLY tells it of the failover.
  onTestFinished(redisCluster(url).subscribe("news", () => {}));
  await waitForReplica(next);
  await underLoad(url, {}, async () => {
    await old.send("FAILOVER");
    address.targetPort = next.port;
    return next;
  });
  await expect.poll(() => next.send("PUBSUB", "CHANNELS")).toEqual(["news@0"]);
});

test("Sentinel: every back end works, and follows a failover after kill -9", async () => {
  const auth = ["--requirepass", "data", "--masterauth", "data", ...QUICK_SYNC];
  const old = await startRedis(auth, ":data@");
  const next = await startRedis([...auth, "--replicaof", "127.0.0.1", old.port], ":data@");
  await waitForReplica(next);
  const sentinel = await startRedis(["--sentinel", "--requirepass", "watch"], ":watch@");
  await expect.poll(() => sentinel.send("SENTINEL", "MONITOR", "Main", "127.0.0.1", old.port, 1)).toBe("OK");
  await sentinel.send("SENTINEL", "SET", "Main", "auth-pass", "data");
  const [dead, hung] = [await startRedis(["--sentinel"]), await startRedis(["--sentinel"])];
  await dead.kill();
  hung.signal("SIGSTOP");
  const options = { sentinels: [dead.url, hung.url, sentinel.url], timeout: 20 };
  const url = "redis://:data@Main/2";
  await useEveryBackEnd(url, options);
  const unknown = redisRateLimits("redis://other", { sentinels: [sentinel.url] });
  await expect(unknown.hit("a", 1)).rejects.toThrow('knows no primary called "other"');

  await expect.poll(() => sentinel.send("SENTINEL", "REPLICAS", "Main")).toMatchObject([{ flags: "slave" }]);
  await underLoad(url, options, async () => {
    await old.kill();
    await sentinel.send("SENTINEL", "SET", "Main", "down-after-milliseconds", 1000, "failover-timeout", 3000);
    return next;
  });
});

test("Cluster: every back end works, and follows a slot that moves and a failover after kill -9", async () => {
  const nodes = [];
  for (let count = 0; count < 3; count++) {
    const bus = await freePort();
    const cluster = ["--cluster-enabled", "yes", "--cluster-port", bus, "--cluster-node-timeout", 4000];
    const node = await startRedis([...cluster, ...QUICK_SYNC]);
    await node.send("CLUSTER", "SET-CONFIG-EPOCH", count + 1);
    nodes.push({ ...node, bus, id: await node.send("CLUSTER", "MYID") });
  }
  const [one, two, replica] = nodes;
  await one.send("CLUSTER", "ADDSLOTSRANGE", 0, 8191);
  await two.send("CLUSTER", "ADDSLOTSRANGE", 8192, 16383);
  for (const [from, to] of [
    [one, two],
    [one, replica],
    [two, replica],
  ])
    await from.send("CLUSTER", "MEET", "127.0.0.1", to.port, to.bus);
  await expect.poll(() => replica.send("CLUSTER", "REPLICATE", two.id)).toBe("OK");
  for (const node of nodes)
    await expect.poll(() => node.send("CLUSTER", "INFO")).toContain("cluster_state:ok");
  await waitForReplica(replica);

  for (const key of ["", "é😀", "{a}b", "a{}{b}", "a{{b}}", "}{a}", "{a\n}"])
    expect(slotOf(key)).toBe(await one.send("CLUSTER", "KEYSLOT", key));
  await useEveryBackEnd(one.url, { cluster: true });
  const unaware = makeStore({}, { url: one.url });
  await expect.poll(() => unaware.errors).toEqual([expect.stringContaining('set the option "cluster"')]);
  await unaware.close();

  async function moveSlot(key, to, midway) {
    const slot = slotOf(key);
    const from = slot < 8192 ? one : two;
    if (from === to) return;
    await to.send("CLUSTER", "SETSLOT", slot, "IMPORTING", from.id);
    await from.send("CLUSTER", "SETSLOT", slot, "MIGRATING", to.id);
    const keys = await from.send("CLUSTER", "GETKEYSINSLOT", slot, 100);
    if (keys.length > 0) await from.send("MIGRATE", "127.0.0.1", to.port, "", 0, 20_000, "KEYS", ...keys);
    await midway?.();
    for (const node of [to, from]) await node.send("CLUSTER", "SETSLOT", slot, "NODE", to.id);
  }
  const limits = redisRateLimits(one.url, { cluster: true });
  const expectHits = async (hits) => expect(await limits.hit("moving", 60)).toMatchObject({ hits });
  const key = "rxxxt:rate-limit:1:moving";
  await expectHits(1);
  await moveSlot(key, slotOf(key) < 8192 ? two : one, () => expectHits(2));
  await expectHits(3);

  for (const kind of ["store", "presence"]) await moveSlot(`rxxxt:${kind}:test`, two);
  await underLoad(two.url, { cluster: [one.url] }, async () => {
    await two.kill();
    // Two primaries are too few for a vote.
    await replica.send("CLUSTER", "FAILOVER", "TAKEOVER");
    return replica;
  });
});
