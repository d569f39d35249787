import { redisCluster, redisCookieSessions, redisRateLimits, redisStates } from "rxxxt/redis";
import { expect } from "vitest";
import { makeStore, settle } from "../support/stores.js";

/** Does the main job of each back end, with keys and channels that start with "shop:". */
export async function useEveryBackEnd(url, options) {
  const prefixed = { ...options, prefix: "shop" };
  const stores = [0, 1].map(() => makeStore({ n: 0, text: "" }, { url, name: "a}{b", redis: prefixed }));
  const rooms = stores.map((store) => store.presence("room"));
  rooms[0].join("ada");
  await Promise.all(stores.map((store) => store.transact((state) => state.n++)));
  // This makes the log pass through a snapshot.
  stores[0].state.text = "x".repeat(300_000);
  await settle(...stores);
  expect([stores[1].state.n, stores[1].state.text.length]).toEqual([2, 300_000]);
  await expect.poll(() => rooms[1].list).toMatchObject([{ id: "ada" }]);
  for (const store of stores) await store.close();
  expect(stores.flatMap(({ errors }) => errors)).toEqual([]);

  const states = redisStates(url, options);
  const info = { audience: "shop", expiresAt: 2 ** 32 };
  await states.save("first", { n: "1" }, info);
  await states.save("second", { n: "2" }, { ...info, previous: "first" });
  expect([await states.load("second", info), await states.load("first", info)]).toEqual([
    { n: "2" },
    undefined,
  ]);

  const sessions = redisCookieSessions(url, prefixed);
  const limits = redisRateLimits(url, prefixed);
  for (const id of "abcdef") {
    await sessions.create(id, { a: "1" }, 60);
    expect(await sessions.update(id, { a: undefined, b: id }, 60)).toEqual({ b: id });
    await sessions.delete(id);
    expect([await sessions.read(id), (await limits.hit(id, 60)).hits]).toEqual([undefined, 1]);
  }

  const heard = [];
  const unsubscribe = redisCluster(url, options).subscribe("shop:news", (message) => heard.push(message));
  const cluster = redisCluster(url, options);
  await expect.poll(() => cluster.publish("shop:news", "hello").then(() => heard)).toContain("hello");
  unsubscribe();
  expect([await cluster.claim("shop:post", 60), await cluster.claim("shop:post", 60)]).toEqual([true, false]);
}
