import { once } from "node:events";
import { Hono } from "hono";
import { HTTPException } from "hono/http-exception";
import { dependency, eventStream, openApi, Routes } from "rxxxt/http";
import { expect, test } from "vitest";
import { z } from "zod";
import { begin, serveHttp } from "../support/http.js";
import { connectTo } from "../support/live-page.js";
import { latch } from "../support/serve.js";

const transaction = (log, name = "") =>
  dependency(async function* () {
    try {
      yield "connection";
      log.push(`commit${name}`);
    } catch (error) {
      log.push(`rollback${name}: ${error.message}`);
      throw error;
    } finally {
      log.push(`release${name}`);
    }
  });

test("generators go on after the last byte of the response, the innermost first", async () => {
  const log = [];
  const [outer, inner] = [transaction(log, " outer"), transaction(log, " inner")];
  const { opened, open } = latch();
  async function* rows(c) {
    yield "first";
    await opened;
    log.push(inner.of(c));
  }
  const { port } = await serveHttp((http) => new Routes().use(outer, inner).get("/", rows).addTo(http));
  await once(await begin(port, "/"), "data");
  expect(log).toEqual([]);
  open();
  await expect
    .poll(() => log)
    .toEqual(["connection", "commit inner", "release inner", "commit outer", "release outer"]);
});

test("a generator ends after every kind of response, and gets the error of one that failed", async () => {
  const log = [];
  const { call, takeErrors } = await serveHttp((http) => {
    http.use("/replaced", async (c, next) => {
      await next();
      c.res = c.text("other");
    });
    new Routes()
      .use(transaction(log))
      .get("/{}", (c) => {
        if (c.req.path === "/refused") throw new HTTPException(409, { message: "taken" });
        if (c.req.path === "/bug") throw new Error("bug");
        return c.req.path === "/empty" ? undefined : "text";
      })
      .addTo(http);
  });
  for (const [method, path, end] of [
    ["GET", "/empty", "commit"],
    ["HEAD", "/text", "commit"],
    ["GET", "/replaced", "commit"],
    ["GET", "/refused", "rollback: taken"],
    ["GET", "/bug", "rollback: bug"],
  ]) {
    await call(method, path);
    await expect.poll(() => log).toEqual([end, "release"]);
    log.length = 0;
  }
  expect(await takeErrors()).toEqual(["bug"]);
});

test("after a disconnect, a generator ends once the handler has", async () => {
  const log = [];
  const { port, url } = await serveHttp((http) => {
    http.use(transaction(log));
    http.get("/events", (c) => eventStream(c, ({ send }) => send("hello").then(() => () => {})));
    http.get("/slow", async (c) => {
      log.push("started");
      await once(c.req.raw.signal, "abort");
      log.push("handled");
      return c.text("late");
    });
  });
  (await begin(port, "/events")).destroy();
  await expect.poll(() => log).toEqual(["commit", "release"]);
  log.length = 0;

  const leave = new AbortController();
  fetch(`${url}/slow`, leave).catch(() => {});
  await expect.poll(() => log).toEqual(["started"]);
  leave.abort();
  await expect.poll(() => log).toEqual(["started", "handled", "commit", "release"]);
});

test("close() waits for a cleanup, which the response does not", async () => {
  const log = [];
  const { opened, open } = latch();
  const slow = dependency(async function* () {
    yield 1;
    await opened;
    log.push("released");
  });
  const { get, app } = await serveHttp((http) => http.get("/x", slow, (c) => c.text("sent")));
  expect((await get("/x")).text).toBe("sent");
  const closed = app.onClose(() => log.push("closed")).close();
  setTimeout(open, 50);
  await closed;
  expect(log).toEqual(["released", "closed"]);
});

test("a generator that fails or does not yield once is reported", async () => {
  const generators = {
    *none() {},
    *twice() {
      yield 1;
      yield 2;
    },
    *failing() {
      yield 1;
      throw new Error("no commit");
    },
  };
  const { get, takeErrors } = await serveHttp((http) => {
    for (const [name, generator] of Object.entries(generators))
      http.get(`/${name}`, dependency(generator), (c) => c.text("ok"));
  });
  for (const [name, status, message] of [
    ["none", 500, "ended before it yielded"],
    ["twice", 200, "yielded twice"],
    ["failing", 200, "no commit"],
  ]) {
    expect((await get(`/${name}`)).status).toBe(status);
    expect(await takeErrors()).toEqual([expect.stringContaining(message)]);
  }
});

test("a generator also ends on a Hono app of its own", async () => {
  const log = [];
  const hono = new Hono().get("/", transaction(log), (c) => c.text("ok"));
  expect(await (await hono.request("/")).text()).toBe("ok");
  await expect.poll(() => log).toEqual(["commit", "release"]);
});

test("a live page cannot use a generator's value after its response", async () => {
  const connection = transaction([]);
  const root = (_, context) => (
    <button id="use" onclick={() => connection.of(context)}>
      use
    </button>
  );
  const { url, takeErrors } = await serveHttp((http) => http.use(connection), { root });
  await (await connectTo(url)).click("use");
  expect(await takeErrors()).toEqual([expect.stringContaining("ended with its response")]);
});

test("a dependency's schemas are validated, and OpenAPI lists them once with each route", async () => {
  const headers = z.object({ "x-shop": z.coerce.number() });
  const shop = dependency((_, { headers }) => headers["x-shop"], { headers });
  const api = new Routes()
    .use(shop)
    .get("/x", (c) => ({ shop: shop.of(c) }))
    .get("/y", { headers: headers.partial(), cookies: z.object({ theme: z.string() }) }, () => "");
  const { get } = await serveHttp((http) => api.addTo(http));
  expect((await get("/x", { "x-shop": "7" })).text).toBe('{"shop":7}');
  expect(JSON.parse((await get("/x")).text).issues).toMatchObject([{ in: "headers", path: "x-shop" }]);

  const { paths } = openApi(api, { title: "Shop", version: "1" });
  const header = { name: "x-shop", in: "header", required: true };
  expect(paths["/x"].get).toMatchObject({ parameters: [header], responses: { 422: {} } });
  expect(paths["/y"].get.parameters).toMatchObject([header, { name: "theme", in: "cookie" }]);
});
