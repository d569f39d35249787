import { readFileSync } from "node:fs";
import { StoredStateResolver } from "rxxxt";
import { redisCluster, redisStates } from "rxxxt/redis";
import { describe, expect, test } from "vitest";
import { Counter } from "../support/controls.js";
import { connectTo, live } from "../support/live-page.js";
import { startProxy } from "../support/proxy.js";
import { startRedis } from "../support/redis.js";
import { serve } from "../support/serve.js";

const inAnHour = () => Math.floor(Date.now() / 1000) + 3600;

describe.each([
  ["memory", async () => undefined],
  ["Redis", async () => redisStates((await startRedis()).url)],
])("stored states in %s", (_, makeStorage) => {
  async function open() {
    const resolver = new StoredStateResolver({ storage: await makeStorage() });
    return {
      resolver,
      make: (n, previous, expiresAt = inAnHour()) =>
        resolver.createToken({ n }, { audience: "app", expiresAt, previous }),
      read: (token, audience = "app") =>
        resolver.resolve(token, { audience }).then(
          ({ n }) => n,
          () => "refused",
        ),
    };
  }

  test("a token resolves for its own app, until it expires", async () => {
    const { make, read } = await open();
    const token = await make('"é\ud800"');
    const expired = await make("1", undefined, inAnHour() - 3601);
    const results = [await read(token), await read(token, "other"), await read(expired), await read("*")];
    expect(results).toEqual(['"é\ud800"', "refused", "refused", "refused"]);
  });

  test("once a token is known to be held, those before it and their other successors are refused", async () => {
    const { resolver, make, read } = await open();
    const first = await make("1");
    const second = await make("2", first);
    const fork = await make("fork", await make("fork", first));
    const third = await make("3", second);
    expect(await read(first)).toBe("1");
    await resolver.acknowledge(second, { audience: "app" });
    expect([await read(first), await read(fork), await read(second)]).toEqual(["refused", "refused", "2"]);
    expect([await read(third), await read(second)]).toEqual(["3", "refused"]);
  });
});

test("a page whose state is in Redis goes on at another node, under keys that have the app's name and expire", async () => {
  const redis = await startRedis();
  const options = () => ({
    name: "shop",
    stateResolver: new StoredStateResolver({ storage: redisStates(redis.url) }),
  });
  const [one, other] = [await serve(Counter, options()), await serve(Counter, options())];
  const page = await connectTo(one.url);
  await page.click("count");
  page.url = other.url;
  await page.rebuild();
  await one.app.close();
  await page.click("count");
  await page.expectText("count").toBe("2");
  expect(await redis.send("TTL", `shop:state:${page.token}`)).toBeGreaterThan(0);
});

test("a page keeps its state through a short loss of Redis, and a long one is an error that names it", async () => {
  const redis = await startRedis();
  const resolverWith = (timeout) => new StoredStateResolver({ storage: redisStates(redis.url, { timeout }) });
  const { page } = await live(Counter, { stateResolver: resolverWith(30) });
  await page.click("count");
  await redis.send("SAVE");
  await redis.kill();
  const answered = page.click("count");
  const info = { audience: "app", expiresAt: inAnHour() };
  await expect(resolverWith(0.5).createToken({}, info)).rejects.toThrow("Redis at");
  await redis.start();
  await answered;
  await page.rebuild();
  await page.expectText("count").toBe("2");
});

test("a post gets 503 with Retry-After while Redis is away, and a reload if Redis returns without its state", async () => {
  const redis = await startRedis();
  const stateResolver = new StoredStateResolver({ storage: redisStates(redis.url) });
  const { page, takeErrors } = await live(Counter, { stateResolver });
  await redis.kill();
  const { status, headers } = await page.post([]);
  expect([status, headers.get("retry-after")]).toEqual([503, "1"]);
  expect(await takeErrors()).toEqual([expect.stringContaining("Redis at")]);
  await redis.start();
  expect((await page.post([])).status).toBe(409);
});

test("a stored state of version 1 resolves", async () => {
  const redis = await startRedis();
  const [command] = JSON.parse(readFileSync("test/fixtures/redis-state-1.json", "utf8"));
  await redis.send(...command);
  const resolver = new StoredStateResolver({ storage: redisStates(redis.url) });
  expect(await resolver.resolve(command[1].split(":")[2], { audience: "shop" })).toEqual({ count: "2" });
});

test("disconnect reloads that user's pages on every node of that app, also after Redis has restarted", async () => {
  const redis = await startRedis();
  const node = (name) =>
    serve(Counter, { name, cluster: redisCluster(redis.url), identify: (c) => c.req.header("user") });
  const [here, there, elsewhere] = [await node("shop"), await node("shop"), await node("blog")];
  const [ada, bo, adaElsewhere] = await Promise.all(
    [
      [there, "ada"],
      [there, "bo"],
      [elsewhere, "ada"],
    ].map(([{ url }, user]) => connectTo(url, { user })),
  );
  await redis.kill();
  await here.app.disconnect("ada");
  expect(await here.takeErrors()).toEqual([expect.stringContaining("Redis at")]);
  await redis.start();
  await expect
    .poll(() => redis.send("PUBSUB", "NUMSUB", "shop:disconnect@0"))
    .toEqual(["shop:disconnect@0", 2]);

  const reload = ada.next(({ type }) => type === "reload");
  await here.app.disconnect("ada");
  await reload;
  for (const page of [bo, adaElsewhere]) {
    await page.click("count");
    await page.expectText("count").toBe("1");
  }
  for (const { app } of [here, there, elsewhere]) await app.close();
  await expect.poll(() => redis.send("PUBSUB", "CHANNELS")).toEqual([]);
});

test("a node that has no connection to Redis misses a disconnect", async () => {
  const redis = await startRedis();
  const proxy = await startProxy(redis.port);
  const node = (url) => serve(Counter, { name: "shop", cluster: redisCluster(url), identify: () => "ada" });
  const [here, there] = [await node(redis.url), await node(`redis://127.0.0.1:${proxy.port}`)];
  const expectListeners = (count) =>
    expect.poll(() => redis.send("PUBSUB", "NUMSUB", "shop:disconnect@0")).toContain(count);
  const page = await connectTo(there.url);
  await expectListeners(2);
  proxy.refuses = true;
  proxy.cut();
  await expectListeners(1);
  await here.app.disconnect("ada");
  proxy.refuses = false;
  await expectListeners(2);
  await page.click("count");
  await page.expectText("count").toBe("1");
});

test("a post leaves one key, which has the app's name and expires in ten minutes", async () => {
  const redis = await startRedis();
  const { page } = await live(Counter, { name: "shop", cluster: redisCluster(redis.url) });
  await page.post([page.event("count")], { claim: "c".repeat(22), serial: 1 });
  const keys = await redis.send("KEYS", "*");
  expect(keys).toEqual([expect.stringMatching(/^shop:post:/)]);
  expect(Math.ceil((await redis.send("TTL", keys[0])) / 60)).toBe(10);
});
