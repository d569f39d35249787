import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { redisBackend } from "rxxxt/redis";
import { describe, expect, onTestFinished, test } from "vitest";
import { z } from "zod";
import { RedisConnection } from "../../server/redis/connection.js";
import { Log, newHistory } from "../../server/redis/log.js";
import { live } from "../support/live-page.js";
import { startProxy } from "../support/proxy.js";
import { startRedis } from "../support/redis.js";
import { converge, makeStore, record, settle } from "../support/stores.js";
import { temporaryFolder } from "../support/temporary-folder.js";

async function startDeadEnd() {
  const server = createServer((socket) => socket.destroy()).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close());
  return server.address().port;
}

/** A store whose way to Redis the test can break. */
async function behindProxy(redis, initial, options) {
  const proxy = await startProxy(redis.port);
  const store = makeStore(initial, { url: `redis://127.0.0.1:${proxy.port}`, ...options });
  await expect.poll(() => store.status).toBe("connected");
  return Object.assign(store, {
    proxy,
    async unplug() {
      // Each new connection now ends at once.
      proxy.targetPort = await startDeadEnd();
      proxy.cut();
      await expect.poll(() => store.status).toBe("offline");
    },
    plug: () => (proxy.targetPort = redis.port),
  });
}

async function twoNodes(initial, options) {
  const redis = await startRedis();
  const [a, b] = [await behindProxy(redis, initial), await behindProxy(redis, initial, options)];
  return { redis, a, b };
}

const LOG = "rxxxt:store:test:log";

describe("order", () => {
  test("a write shows at once on its node, and the last to reach Redis wins on all", async () => {
    const { a, b } = await twoNodes({ text: "" });
    const heard = [record(a, "text"), record(b, "text")];
    b.proxy.hold("up");
    b.state.text = "written first, arrives last";
    a.state.text = "arrives first";
    expect([a.state.text, b.state.text]).toEqual(["arrives first", "written first, arrives last"]);
    await a.synced();
    b.proxy.release("up");
    await settle(a, b);
    expect(heard).toEqual([
      ["arrives first", "written first, arrives last"],
      ["written first, arrives last"],
    ]);
  });

  test("a write travels as its change, and patches the pages of another node", async () => {
    const { redis, a, b } = await twoNodes({ rows: Array.from({ length: 5000 }, (_, id) => ({ id })) });
    const { page } = await live(() => <p id="row">{b.state.rows[4000].id}</p>);
    const traffic = async () => {
      const stats = await redis.send("INFO", "stats");
      return [...stats.matchAll(/total_net_(?:in|out)put_bytes:(\d+)/g)].reduce(
        (sum, [, n]) => sum + Number(n),
        0,
      );
    };
    const before = await traffic();
    a.state.rows[4000].id = "changed";
    await page.expectText("row").toBe("changed");
    expect((await traffic()) - before).toBeLessThan(JSON.stringify(a.state).length / 2);
    expect(await redis.send("LRANGE", LOG, 0, -1)).toEqual([
      expect.stringMatching(/ \[\["set",\["rows",4000\],"id","changed"\]\]$/),
    ]);
  });

  test("a node that starts later takes what is there, adds its new keys, and keeps its early writes", async () => {
    const { url } = await startRedis();
    const old = makeStore({ list: ["initial"] }, { url });
    old.state.list.push("old");
    await old.close();
    const fresh = makeStore({ list: ["initial"], added: [] }, { url });
    const { list, added } = fresh.state;
    list.push("early");
    added.push("early");
    expect(fresh.status).toBe("connecting");
    await fresh.synced();
    list.push("late");
    added.push("late");
    const reader = makeStore({}, { url });
    await settle(fresh, reader);
    expect(reader.state).toEqual({ list: ["initial", "old", "early", "late"], added: ["early", "late"] });
  });

  test("transient keys are shared, and a file loads only into a store that no other node has written to", async () => {
    const { url } = await startRedis();
    async function start(saved) {
      const file = join(temporaryFolder(), "store.json");
      const writer = makeStore({ text: saved });
      await writer.autopersist(file);
      await writer.close();
      const store = makeStore({ text: "" }, { url });
      await store.autopersist(file);
      return store;
    }
    const [first, second] = [await start("first file"), await start("second file")];
    await Promise.all([first, second].map((store) => store.synced()));
    expect([first.state.text, second.state.text]).toEqual(["first file", "first file"]);
    for (const store of [first, second]) await store.close();

    const [a, b] = [makeStore({}, { url }), makeStore({}, { url })];
    a.state._typing = "ada";
    await settle(a, b);
    expect(b.state._typing).toBe("ada");
  });

  test("two writes that break the schema only together are both made, and then only a repair is accepted", async () => {
    const redis = await startRedis();
    const schema = z.object({ list: z.array(z.string()).max(1), note: z.string() });
    const [a, b] = [0, 1].map(() => makeStore({ list: [], note: "" }, { url: redis.url, schema }));
    a.state.list.push("a");
    b.state.list.push("b");
    await settle(a, b);
    expect(a.state.list.toSorted()).toEqual(["a", "b"]);
    expect(() => (a.state.note = "later")).toThrow("does not fit its schema");
    a.state.list.pop();
    a.state.note = "later";
    await settle(a, b);
    expect(b.state.note).toBe("later");
  });

  test("names, prefixes and databases keep stores apart", async () => {
    const redis = await startRedis();
    const { url } = redis;
    const options = [{ url }, { url, name: "other" }, { url, prefix: "shop" }, { url: `${url}/1` }];
    const stores = options.map((own) => makeStore({ list: [] }, own));
    for (const [index, store] of stores.entries()) store.state.list.push(index);
    await settle(...stores);
    expect(stores.map(({ state }) => state.list)).toEqual([[0], [1], [2], [3]]);
    expect(await redis.send("KEYS", "shop:*")).toContain("shop:store:test:head");
    expect(() => redisBackend(url, { prefix: "" })).toThrow("prefix");
  });

  test("a transaction on a slow link gets its turn while another node never stops writing", async () => {
    const { a, b } = await twoNodes({ count: 0 });
    b.proxy.delay = 20;
    let isDone = false;
    const slow = b.transact((state) => (state.count += 0.5)).finally(() => (isDone = true));
    let made = 0;
    for (; !isDone; made++) await a.transact((state) => state.count++);
    await slow;
    await settle(a, b);
    expect(a.state.count).toBe(made + 0.5);
  });

  test("the log stays bounded, and a node that has fallen behind it is told only of what changed", async () => {
    const { redis, a, b } = await twoNodes({ same: { n: 1 }, gone: 1, text: "", list: [] });
    await b.unplug();
    b.state.list.push("offline");
    const heard = [];
    b.on("", () => heard.push(b.modifiedKeys.sort()));
    delete a.state.gone;
    for (let round = 0; round < 100; round++) {
      a.state.text = `${round} `.repeat(10_000);
      await a.synced();
    }
    expect((await redis.send("LRANGE", LOG, 0, -1)).join("").length).toBeLessThan(700_000);
    b.plug();
    await settle(a, b);
    expect(b.state).toEqual({ same: { n: 1 }, text: "99 ".repeat(10_000), list: ["offline"] });
    expect(a.state).toEqual(b.state);
    expect(heard).toEqual([["gone", "text"]]);
  });
});

describe("a lost connection", () => {
  test("the node says so once, to onError and to its pages, and catches up both ways", async () => {
    const { a, b } = await twoNodes({ list: [] });
    const { page } = await live(() => <p id="status">{b.status}</p>);
    await b.unplug();
    await page.expectText("status").toBe("offline");
    b.state.list.push("b");
    a.state.list.push("a");
    await a.synced();
    b.plug();
    await page.expectText("status").toBe("connected");
    await expect.poll(() => [a.state.list.join(), b.state.list.join()]).toEqual(["a,b", "a,b"]);
    expect(b.errors).toEqual([expect.stringMatching(/^The store "test" is offline.*Redis at 127\.0\.0\.1/)]);
  });

  test("a write and a transaction whose answer is lost are made once", async () => {
    const { redis, a, b } = await twoNodes({ list: [], count: 0 });
    // The answer that is held must be that to the writes, and not to the request that follows a subscription.
    await expect.poll(() => redis.send("PUBSUB", "NUMSUB", "rxxxt:store:test@0")).toContain(2);
    await settle(b);
    b.proxy.hold("down");
    b.state.list.push("once");
    const ticket = b.transact((state) => ++state.count);
    await expect.poll(() => a.state.count).toBe(1);
    b.proxy.cut();
    b.proxy.release("down");
    expect(await ticket).toBe(1);
    await settle(a, b);
    for (const { state } of [a, b]) expect(state).toEqual({ list: ["once"], count: 1 });
  });

  test("a transaction that times out after it was sent says so, and is not made twice", async () => {
    const { a, b } = await twoNodes({ count: 0 }, { timeout: 1 });
    const ticket = b.transact((state) => {
      b.proxy.hold("down");
      state.count++;
    });
    await expect(ticket).rejects.toThrow("is unconfirmed, and will be made once if at all");
    await expect.poll(() => a.state.count).toBe(1);
    b.proxy.release("down");
    await expect.poll(() => b.status).toBe("connected");
    await settle(a, b);
    expect([a.state.count, b.state.count]).toEqual([1, 1]);
  });

  test("a request that reaches Redis after it was sent again does nothing", async () => {
    const redis = await startRedis();
    const log = new Log(new RedisConnection(redis.url), "late");
    const position = newHistory();
    await log.offer({ position, text: "{}", writers: [] });
    const change = (number) => ({ number, text: "[]" });
    await log.exchange(position, [change(1), change(2)], false);
    const { entries } = await log.exchange(position, [change(1), change(2), change(3)], false);
    expect(entries.map(({ number }) => number)).toEqual([1, 2, 3]);
  });

  test("while it lasts, transact, synced and close reject after the timeout, and say what became of the writes", async () => {
    const { a, b } = await twoNodes({ count: 0 }, { timeout: 0.5 });
    await b.unplug();
    await Promise.all([
      expect(b.transact((state) => state.count++)).rejects.toThrow("the transaction was not made"),
      expect(b.synced()).rejects.toThrow("cannot sync: Redis at"),
    ]);
    b.state.count = 5;
    await expect(b.close()).rejects.toThrow("Changes that it could not confirm: 1");
    await a.synced();
    expect(a.state.count).toBe(0);
  });

  test("writes wait up to a limit, and one past it is refused whole", async () => {
    const { b } = await twoNodes({ text: "" }, { timeout: 0.5 });
    await b.unplug();
    const text = "x".repeat(2 ** 24);
    for (const mark of "abc") b.state.text = text + mark;
    expect(() => (b.state.text = `${text}d`)).toThrow("no more than 64 MiB");
    expect(b.state.text.at(-1)).toBe("c");
    await expect(b.close()).rejects.toThrow("could not confirm: 3");
  });

  test("a Redis that is full is reported once, and gets the writes when it has room", async () => {
    const { redis, a, b } = await twoNodes({ list: [] });
    await redis.send("CONFIG", "SET", "maxmemory", 1);
    a.state.list.push("kept");
    await expect.poll(() => redis.send("INFO", "errorstats")).toMatch(/OOM:count=([3-9]|\d\d)/);
    expect([a.status, a.errors]).toEqual(["offline", [expect.stringContaining("OOM")]]);
    await redis.send("CONFIG", "SET", "maxmemory", 0);
    await expect.poll(() => b.state.list).toEqual(["kept"]);
  });
});

describe("a Redis that restarts", () => {
  test.each([
    ["with its data", (redis) => redis.restart({ keepsData: true })],
    ["empty", (redis) => redis.restart({ keepsData: false })],
    ["from an older save", (redis) => redis.kill().then(redis.start)],
    ["not at all, but is flushed", (redis) => redis.send("FLUSHALL")],
  ])("%s: nothing is lost, and presence is whole", async (_, restart) => {
    const { redis, a, b } = await twoNodes({ list: [], count: 0 });
    a.presence("room").join("a");
    const room = b.presence("room");
    await redis.send("SAVE");
    a.state.list.push(1);
    await a.transact((state) => state.count++);
    await restart(redis);
    a.state.list.push(2);
    a.presence("room").join("b");
    await b.transact((state) => state.count++);
    const fresh = makeStore({ list: [], count: 0 }, { url: redis.url });
    await converge(a, b, fresh);
    for (const { state } of [a, b, fresh]) expect(state).toEqual({ list: [1, 2], count: 2 });
    await expect.poll(() => room.list.map(({ id }) => id)).toEqual(["a", "b"]);
  });

  test.each([1, 5])(
    "empty, refilled by a node that had missed writes and makes %i more: all count",
    async (more) => {
      const { redis, a, b } = await twoNodes({ list: [], count: 0 });
      a.state.list.push("shared");
      await settle(a, b);
      await b.unplug();
      a.state.list.push("a");
      for (const _ of [1, 2]) await a.transact((state) => state.count++);
      await a.unplug();
      await redis.restart({ keepsData: false });
      b.plug();
      for (let made = 0; made < more; made++) await b.transact((state) => state.count++);
      a.plug();
      await converge(a, b);
      for (const { state } of [a, b]) expect(state).toEqual({ list: ["shared", "a"], count: 2 + more });
    },
  );

  test("empty, and reached first by a process that has just started: the older data comes back", async () => {
    const redis = await startRedis();
    const gone = makeStore({ list: [] }, { url: redis.url });
    gone.state.list.push("old");
    await gone.close();
    const old = await behindProxy(redis, { list: [] });
    await old.unplug();
    await redis.restart({ keepsData: false });
    const fresh = makeStore({ list: [], added: true }, { url: redis.url });
    for (const item of [1, 2, 3]) fresh.state.list.push(item);
    await fresh.synced();
    old.plug();
    await converge(old, fresh);
    for (const { state } of [old, fresh]) expect(state).toEqual({ list: ["old", 1, 2, 3], added: true });
  });
});

describe("the format", () => {
  async function withFixture() {
    const redis = await startRedis();
    const commands = JSON.parse(readFileSync("test/fixtures/redis-store-1.json", "utf8"));
    for (const command of commands) await redis.send(...command);
    return redis;
  }

  test("data of version 1 opens, and takes further writes", async () => {
    const { url } = await withFixture();
    const store = makeStore({}, { url });
    await store.transact((state) => state.list.push("new"));
    expect(store.state).toEqual({ list: ["c", "b", "new"], user: { since: new Date(5) }, rooms: {} });
    const seen = [];
    store.presence("room").on((list) => seen.push(list));
    await expect.poll(() => seen).toEqual([[{ id: "ada", data: { name: "Ada" }, seats: 1 }], []]);
  });

  test("a later version is named, and left alone", async () => {
    const redis = await withFixture();
    await redis.send("HSET", "rxxxt:store:test:head", "version", 2);
    const before = await redis.send("DUMP", "rxxxt:store:test:head");
    const store = makeStore({}, { url: redis.url });
    await expect
      .poll(() => store.errors.join())
      .toContain("has the format version 2, and this rxxxt reads 1");
    expect(await redis.send("DUMP", "rxxxt:store:test:head")).toBe(before);
  });
});
