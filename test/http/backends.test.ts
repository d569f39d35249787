import { readFileSync } from "node:fs";
import { cookieSessions, memoryCookieSessions, memoryRateLimits, rateLimit } from "rxxxt/http";
import { redisCookieSessions, redisRateLimits } from "rxxxt/redis";
import { describe, expect, test } from "vitest";
import { serveHttp } from "../support/http.js";
import { startRedis } from "../support/redis.js";

/** Each gives two handles on the same data, as two processes have. */
const twice = (backend) => [backend, backend];
const inRedis = (create) => async () => {
  const { url } = await startRedis();
  return [create(url), create(url)];
};

describe.each([
  ["memory", () => twice(memoryRateLimits())],
  ["Redis", inRedis(redisRateLimits)],
])("rate limits in %s", (_, start) => {
  test("count every hit once, for each key apart", async () => {
    const handles = await start();
    const windows = await Promise.all(
      Array.from({ length: 50 }, (_, index) => handles[index % 2].hit("a", 600)),
    );
    expect(new Set(windows.map(({ hits }) => hits))).toEqual(new Set(windows.map((_, index) => index + 1)));
    expect((await handles[0].hit("b", 600)).hits).toBe(1);
  });

  test("end a window on time, however often it is hit", async () => {
    const [backend] = await start();
    await backend.hit("long", 600);
    const { millisecondsLeft } = await backend.hit("long", 6000);
    expect(millisecondsLeft).toBeGreaterThan(500_000);
    expect(millisecondsLeft).toBeLessThanOrEqual(600_000);
    await backend.hit("short", 0.05);
    await expect.poll(async () => (await backend.hit("short", 0.05)).hits).toBe(1);
  });

  test("hold across two apps", async () => {
    const [one, other] = await Promise.all(
      (await start()).map((backend) =>
        serveHttp((http) => http.use(rateLimit({ limit: 1, seconds: 600, backend, name: "all" }))),
      ),
    );
    expect([(await one.get("/")).status, (await other.get("/")).status]).toEqual([200, 429]);
  });
});

describe.each([
  ["memory", () => twice(memoryCookieSessions())],
  ["Redis", inRedis(redisCookieSessions)],
])("cookie sessions in %s", (_, start) => {
  test("keep any names and texts, or none", async () => {
    const [one, other] = await start();
    const fields = JSON.parse('{"format":"2","":"","ü":"=€","__proto__":"p"}');
    await one.create("a", fields, 600);
    await one.create("empty", {}, 600);
    expect(Object.entries(await other.read("a")).sort()).toEqual(Object.entries(fields).sort());
    expect([await other.read("empty"), await other.read("unknown")]).toEqual([{}, undefined]);
  });

  test("merge changes that are made at once", async () => {
    const [one, other] = await start();
    await one.create("a", { kept: "1", gone: "1" }, 600);
    await Promise.all([
      one.update("a", { x: "1", gone: undefined }, 600),
      other.update("a", { y: "2" }, 600),
    ]);
    expect(await one.update("a", {}, 600)).toEqual({ kept: "1", x: "1", y: "2" });
  });

  test("stay gone after a delete", async () => {
    const [one, other] = await start();
    await one.create("a", { x: "1" }, 600);
    await other.delete("a");
    expect([await one.update("a", { x: "2" }, 600), await one.read("a")]).toEqual([undefined, undefined]);
  });

  test("expire as their last write says", async () => {
    const [backend] = await start();
    await backend.create("created", {}, 0.02);
    await backend.create("updated", {}, 600);
    await backend.update("updated", {}, 0.02);
    await expect
      .poll(() => Promise.all(["created", "updated"].map(backend.read)))
      .toEqual([undefined, undefined]);
  });
});

test("memory forgets the oldest when it is full", async () => {
  const sessions = memoryCookieSessions({ maxSessions: 2 });
  for (const id of ["a", "b"]) await sessions.create(id, {}, 600);
  await sessions.update("a", {}, 600);
  await sessions.create("c", {}, 600);
  expect(await Promise.all(["a", "b", "c"].map(sessions.read))).toEqual([{}, undefined, {}]);
});

test("Redis data and a cookie of format 1 open", async () => {
  const { commands, cookie } = JSON.parse(readFileSync("test/fixtures/http-redis-1.json", "utf8"));
  const redis = await startRedis();
  for (const command of commands) await redis.send(...command);
  const sessions = cookieSessions({ backend: redisCookieSessions(redis.url) });
  const { get } = await serveHttp((http) => http.get("/x", sessions, (c) => c.json(sessions.of(c).data)));
  expect(JSON.parse((await get("/x", { cookie })).text)).toEqual({
    user: "ada",
    since: "2020-01-02T00:00:00.000Z",
  });
  const limit = rateLimit({ limit: 3, seconds: 600, name: "api", backend: redisRateLimits(redis.url) });
  expect(await limit.take("ada")).toBeGreaterThan(0);

  await redis.send("HSET", commands[0][1], "format", "2");
  expect((await get("/x", { cookie })).text).toBe("{}");
});

test("while Redis is away requests fail and are reported, and then they work again", async () => {
  const redis = await startRedis();
  const limit = rateLimit({ limit: 1000, seconds: 600, name: "all", backend: redisRateLimits(redis.url) });
  const { get, errors } = await serveHttp((http) => http.use(limit));
  await get("/");
  await redis.kill();
  expect((await get("/")).status).toBe(503);
  await redis.start();
  await expect.poll(async () => (await get("/")).status).toBe(200);
  expect(errors.splice(0)[0].error.message).toContain("Redis");
});
