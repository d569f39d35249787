import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { createServer } from "node:tls";
import { App, StoredStateResolver } from "rxxxt";
import { cookieSessions, rateLimit } from "rxxxt/http";
import { redisCluster, redisCookieSessions, redisRateLimits, redisStates } from "rxxxt/redis";
import { describe, expect, onTestFinished, test } from "vitest";
import { freePort } from "../support/free-port.js";
import { startRedis } from "../support/redis.js";
import { makeStore, settle } from "../support/stores.js";
import { temporaryFolder } from "../support/temporary-folder.js";
import { useEveryBackEnd } from "./back-ends.js";

const ACL_RULES = readFileSync("docs/redis.md", "utf8").match(/^ACL SETUSER .*/gm);

function makeApp(options) {
  const errors = [];
  const onError = (error) => errors.push(error.message);
  const app = new App(() => "Hello", { secret: "s".repeat(32), onError, ...options });
  onTestFinished(() => app.close());
  return { app, errors };
}

/** Waits until Redis has given that error so many times, which shows that the client has tried again. */
const waitForRefusals = (redis, code, count) =>
  expect
    .poll(async () =>
      Number(new RegExp(`${code}:count=(\\d+)`).exec(await redis.send("INFO", "errorstats"))?.[1]),
    )
    .toBeGreaterThan(count);

describe("TLS", () => {
  function makeCertificate() {
    const folder = temporaryFolder();
    const [keyFile, certFile] = [join(folder, "key.pem"), join(folder, "cert.pem")];
    const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost".split(
      " ",
    );
    const names = ["-addext", "subjectAltName=DNS:localhost"];
    execFileSync("openssl", [...request, ...names, "-keyout", keyFile, "-out", certFile], {
      stdio: "ignore",
    });
    return { keyFile, certFile, key: readFileSync(keyFile), cert: readFileSync(certFile, "utf8") };
  }

  test("a server with its own CA and client certificates works, and without the CA it is refused once", async () => {
    const { keyFile, certFile, key, cert } = makeCertificate();
    const port = await freePort();
    const files = ["--tls-key-file", keyFile, "--tls-cert-file", certFile, "--tls-ca-cert-file", certFile];
    await startRedis(["--tls-port", port, ...files]);
    const url = `rediss://127.0.0.1:${port}`;
    await useEveryBackEnd(url, { tls: { ca: cert, cert, key, servername: "localhost" } });

    await expect(redisRateLimits(url, { tls: { ca: cert, cert, key } }).hit("a", 1)).rejects.toThrow(
      "altnames",
    );
    const { errors } = makeApp({ cluster: redisCluster(url) });
    const store = makeStore({}, { url, timeout: 1 });
    await expect(store.synced()).rejects.toThrow("Redis at");
    expect(store.errors.splice(0).filter((text) => text.includes("self-signed certificate"))).toHaveLength(1);
    await expect.poll(() => errors).toEqual([expect.stringContaining("self-signed certificate")]);
  });

  test("a cluster's node that announces an IP address is checked against the URL's host, under the manual's ACL", async () => {
    const { keyFile, certFile, cert } = makeCertificate();
    const port = await freePort();
    const files = ["--tls-key-file", keyFile, "--tls-cert-file", certFile, "--tls-ca-cert-file", certFile];
    const tls = ["--tls-port", port, "--tls-cluster", "yes", "--tls-auth-clients", "no", ...files];
    const cluster = ["--cluster-enabled", "yes", "--cluster-port", await freePort()];
    const redis = await startRedis([...tls, ...cluster, "--cluster-announce-ip", "127.0.0.1"]);
    await redis.send("CLUSTER", "ADDSLOTSRANGE", 0, 16383);
    for (const rule of ACL_RULES) await redis.send(...rule.split(" "));
    await expect.poll(() => redis.send("CLUSTER", "INFO")).toContain("cluster_state:ok");
    await useEveryBackEnd(`rediss://shop:password@localhost:${port}`, { cluster: true, tls: { ca: cert } });
    expect(await redis.send("KEYS", "shop:store:*")).toEqual([]);
    expect(await redis.send("KEYS", "{shop:store:*}:head")).toHaveLength(1);
    expect(await redis.send("ACL", "LOG")).toEqual([]);
  });

  test("an endpoint that routes by SNI gets the URL's host", async () => {
    const { key, cert } = makeCertificate();
    const { port } = await startRedis();
    const endpoint = createServer({ key, cert }, (socket) => {
      if (socket.servername !== "localhost") return socket.destroy();
      const upstream = connect(port, "127.0.0.1").on("error", () => socket.destroy());
      socket.on("error", () => upstream.destroy());
      socket.pipe(upstream).pipe(socket);
    });
    await once(endpoint.listen(0, "localhost"), "listening");
    onTestFinished(() => void endpoint.close());
    const limits = redisRateLimits(`rediss://localhost:${endpoint.address().port}`, { tls: { ca: cert } });
    expect(await limits.hit("a", 60)).toMatchObject({ hits: 1 });
  });
});

test.each([
  ["redis://host", { tls: {} }, 'needs a "rediss://" URL'],
  ["rediss://host", { tls: { ca: "./ca.pem" } }, "and not its path"],
  ["rediss://host", { tls: { verify: false } }, 'no option "verify"'],
  ["redis://main", { sentinels: ["host:26379"] }, "a list of URLs"],
  ["redis://main", { sentinels: ["redis://host"], cluster: true }, "not both"],
  ["redis://host/1", { cluster: true }, "only the database 0"],
])("%s with %j is refused at once", (url, options, message) => {
  expect(() => redisStates(url, options)).toThrow(message);
});

describe("an ACL user", () => {
  test("with the manual's rules can use every back end", async () => {
    const redis = await startRedis();
    await redis.send(...ACL_RULES[0].split(" "));
    await useEveryBackEnd(`redis://shop:password@127.0.0.1:${redis.port}/1`, {});
    expect(await redis.send("ACL", "LOG")).toEqual([]);
  });

  test("without channels still syncs a store, and keeps its presence", async () => {
    const redis = await startRedis();
    await redis.send("ACL", "SETUSER", "shop", "on", ">password", "~*", "+@all");
    const url = `redis://shop:password@127.0.0.1:${redis.port}`;
    const [one, other] = [0, 1].map(() => makeStore({ n: 0 }, { url }));
    await settle(one, other);
    const sizes = [];
    other.presence("room").on(({ length }) => sizes.push(length));
    one.presence("room").join("ada");
    one.state.n++;
    await expect.poll(() => [other.state.n, sizes]).toEqual([1, [1]]);
    await redis.send("CONFIG", "RESETSTAT");
    // Two heartbeats in a row could declare a node dead.
    await expect.poll(() => redis.send("INFO", "commandstats")).toMatch(/cmdstat_set:calls=([6-9]|\d\d)/);
    expect([sizes, one.status]).toEqual([[1], "connected"]);
    for (const { errors } of [one, other])
      expect(errors.splice(0)).toEqual([expect.stringContaining("NOPERM")]);
  });

  test.each([
    ["a wrong password", [">other", "~*", "&*", "+@all"], "WRONGPASS"],
    ["no channels", [">password", "~*", "+@all"], "NOPERM"],
    ["no rights", [">password"], "NOPERM"],
  ])("with %s is reported once to a store and once to an app, and both recover", async (_, rules, code) => {
    const redis = await startRedis();
    await redis.send("ACL", "SETUSER", "shop", "on", ...rules);
    const url = `redis://shop:password@127.0.0.1:${redis.port}`;
    const { errors } = makeApp({ cluster: redisCluster(url) });
    const store = makeStore({ n: 0 }, { url });
    store.presence("room").join("ada");
    store.state.n++;
    await waitForRefusals(redis, code, 14);
    expect([errors, store.errors]).toEqual(Array(2).fill([expect.stringContaining(code)]));

    await redis.send("ACL", "SETUSER", "shop", ">password", "~*", "&*", "+@all");
    await expect.poll(() => redis.send("PUBSUB", "CHANNELS")).toHaveLength(4);
    const other = makeStore({}, { url });
    await settle(store, other);
    expect([other.state.n, errors.length, store.errors.splice(0).length]).toEqual([1, 1, 1]);
  });
});

test("a full Redis refuses whatever adds data, and lets a user log out", async () => {
  const redis = await startRedis();
  const sessions = redisCookieSessions(redis.url);
  await sessions.create("old", { a: "1", b: "2" }, 60);
  await redis.send("CONFIG", "SET", "maxmemory", 1);
  const store = makeStore({ n: 0 }, { url: redis.url });
  store.presence("room");
  for (const write of [
    () => sessions.create("new", { a: "1" }, 60),
    () => sessions.update("old", { a: undefined, b: "more" }, 60),
    () => redisRateLimits(redis.url).hit("a", 60),
    () => redisStates(redis.url).save("token", {}, { audience: "app", expiresAt: 2 ** 32 }),
  ])
    await expect(write()).rejects.toThrow("OOM");
  await waitForRefusals(redis, "OOM", 9);
  expect(store.errors.splice(0)).toEqual([expect.stringContaining("OOM")]);
  expect(await sessions.read("old")).toEqual({ a: "1", b: "2" });
  await sessions.delete("old");
  expect(await redis.send("KEYS", "*")).toEqual([]);
});

test("while Redis is away, a request that needs it gets 503 with Retry-After, and does not wait for it", async () => {
  const redis = await startRedis();
  // A request that waited for this timeout would outlast the test.
  const options = { timeout: 3600 };
  const { app, errors } = makeApp({
    stateResolver: new StoredStateResolver({ storage: redisStates(redis.url, options) }),
  });
  const sessions = cookieSessions({ backend: redisCookieSessions(redis.url, options) });
  const backend = redisRateLimits(redis.url, options);
  app.http.get("/limited", rateLimit({ limit: 9, seconds: 60, name: "all", backend }), (c) => c.text("ok"));
  app.http.use("/account/*", sessions);
  app.http.get("/account/login", (c) =>
    sessions
      .of(c)
      .login({ user: "ada" })
      .then(() => c.text("in")),
  );
  const get = (path, headers) => app.fetch(new Request(`http://localhost${path}`, { headers }));
  const cookie = (await get("/account/login")).headers.get("set-cookie").split(";")[0];
  const getAll = async () =>
    (await Promise.all(["/", "/limited", "/account/login"].map((path) => get(path, { cookie })))).map(
      ({ status, headers }) => `${status} ${headers.get("retry-after")}`,
    );
  await redis.kill();
  expect(await getAll()).toEqual(Array(3).fill("503 1"));
  expect(errors).toEqual(Array(3).fill(expect.stringContaining("Redis at")));
  await redis.start();
  expect(await getAll()).toEqual(Array(3).fill("200 null"));
});

test("when Redis hangs, only the commands before the first timeout wait", async () => {
  const redis = await startRedis();
  const limits = redisRateLimits(redis.url, { timeout: 0.5 });
  await expect.poll(() => limits.hit("a", 60)).toBeDefined();
  redis.signal("SIGSTOP");
  await expect(limits.hit("a", 60)).rejects.toThrow("no answer in 0.5 s");
  const nextTurn = new Promise((resolve) => setImmediate(resolve, "waited"));
  await expect(Promise.race([limits.hit("a", 60), nextTurn])).rejects.toThrow("no answer in 0.5 s");
  redis.signal("SIGCONT");
  await expect.poll(() => limits.hit("b", 60)).toBeDefined();
});
