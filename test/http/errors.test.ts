import { Hono } from "hono";
import { basicAuth } from "hono/basic-auth";
import { HTTPException } from "hono/http-exception";
import { Router } from "rxxxt";
import { bearerAuth, ErrorHandlers, InvalidRequest, Routes } from "rxxxt/http";
import { expect, test } from "vitest";
import { z } from "zod";
import { Counter } from "../support/controls.js";
import { expectLiveCounter, serveHttp } from "../support/http.js";

class ShopError extends Error {}
class SoldOut extends ShopError {}
class Recalled extends ShopError {}

const THROWN = {
  teapot: new HTTPException(418, { message: "No coffee" }),
  missing: new HTTPException(404, { message: "No such tea" }),
  soldOut: new SoldOut("Sold out"),
  recalled: new Recalled("Recalled"),
  bug: new Error("The password is hunter2"),
  text: "only text",
};

const serveThrowing = (handlers) =>
  serveHttp(
    (http) => {
      handlers?.addTo(http);
      http.get("/ours", bearerAuth({ tokens: { a: "t" } }));
      http.get("/honos", basicAuth({ username: "a", password: "b" }));
      new Routes()
        .get("/throw/{what}", (_, { params }) => Promise.reject(THROWN[params.what]))
        .get("/valid", { query: z.object({ n: z.string() }) }, () => "ran")
        .addTo(http);
    },
    { root: new Router().add("/", Counter) },
  );

test("a thrown HTTP error is the answer; any other is a 500 that onError alone learns of", async () => {
  const { get, errors } = await serveThrowing();
  expect(await get("/throw/teapot")).toMatchObject({ status: 418, text: "No coffee" });
  expect(await get("/throw/bug?key=k")).toMatchObject({ status: 500, text: "Internal Server Error" });
  expect((await get("/throw/text")).status).toBe(500);
  expect(errors.splice(0)).toMatchObject([
    { error: THROWN.bug, info: { source: "server", location: "/throw/bug" } },
    { error: { cause: "only text" } },
  ]);
});

test("handlers are chosen by status, and by the nearest class", async () => {
  const handlers = new ErrorHandlers()
    .type(ShopError, (error, c) => c.text(`shop: ${error.message}`, 409))
    .type(SoldOut, (_, c) => c.text("come back", 410))
    .type(InvalidRequest, ({ issues }, c) => c.text(issues[0].path, 400));
  for (const status of [401, 404, 405, 500]) handlers.status(status, (_, c) => c.json({ own: status }));
  const { get, call, takeErrors, url } = await serveThrowing(handlers);

  expect(await get("/throw/soldOut")).toMatchObject({ status: 410, text: "come back" });
  expect(await get("/throw/recalled")).toMatchObject({ status: 409, text: "shop: Recalled" });
  expect(await get("/valid")).toMatchObject({ status: 400, text: "n" });
  expect(await get("/throw/teapot")).toMatchObject({ status: 418, text: "No coffee" });
  expect(await get("/throw/missing")).toMatchObject({ status: 404, text: '{"own":404}' });
  expect(await call("PUT", "/nowhere")).toMatchObject({ status: 404, text: '{"own":404}' });
  expect(await call("PUT", "/")).toMatchObject({
    status: 405,
    text: '{"own":405}',
    headers: { allow: "GET, HEAD, OPTIONS" },
  });
  for (const path of ["/ours", "/honos"]) {
    expect(await get(path)).toMatchObject({
      status: 401,
      text: '{"own":401}',
      headers: { "www-authenticate": expect.stringContaining("realm") },
    });
  }
  expect(await get("/throw/bug")).toMatchObject({ status: 500, text: '{"own":500}' });
  expect(await takeErrors()).toEqual([THROWN.bug.message]);
  await expectLiveCounter(url);
});

test("a handler that fails is reported", async () => {
  const failing = new ErrorHandlers().status(418, () => Promise.reject(new Error("Spilt")));
  const { get, takeErrors } = await serveThrowing(failing);
  expect((await get("/throw/teapot")).status).toBe(500);
  expect(await takeErrors()).toEqual(["Spilt"]);
});

test("a Hono group may have handlers of its own", async () => {
  const group = new Hono().get("/x", () => Promise.reject(THROWN.teapot));
  new ErrorHandlers().status(418, (_, c) => c.text("group")).addTo(group);
  const { get } = await serveHttp((http) =>
    http.route("/api", group).get("/x", () => Promise.reject(THROWN.teapot)),
  );
  expect(await get("/api/x")).toMatchObject({ status: 418, text: "group" });
  expect((await get("/x")).text).toBe("No coffee");
});

test("a handler for Error leaves HTTP errors their status", async () => {
  const { get } = await serveThrowing(new ErrorHandlers().type(Error, (_, c) => c.text("caught", 500)));
  expect(await get("/throw/bug")).toMatchObject({ status: 500, text: "caught" });
  for (const [path, status] of Object.entries({
    "/ours": 401,
    "/honos": 401,
    "/valid": 422,
    "/throw/teapot": 418,
  }))
    expect((await get(path)).status).toBe(status);
});

test("a Hono group's 404 handler answers the paths under it that have no route and no page", async () => {
  const group = new Hono();
  new ErrorHandlers().status(404, (_, c) => c.json("group")).addTo(group);
  group.get("/own", (c) => c.text("own", 404));
  const root = new Router().add("/api/page", Counter);
  const { get, call } = await serveHttp((http) => http.route("/api", group), { root, basePath: "/a" });
  for (const method of ["GET", "POST", "DELETE"]) {
    expect(await call(method, "/a/api/no/where")).toMatchObject({
      status: 404,
      text: '"group"',
      headers: { "content-type": "application/json" },
    });
  }
  expect((await get("/a/api/own")).text).toBe("own");
  expect((await call("PUT", "/a/api/own")).status).toBe(405);
  expect((await get("/a/api/page")).status).toBe(200);
  expect((await get("/a/apiary")).text).toContain("<h1>Not found</h1>");
});

test("the notFound of the innermost Routes answers in place of the pages, behind its middleware", async () => {
  const admin = new Routes().use(bearerAuth({ tokens: { a: "t" } })).notFound(() => "admin");
  const { get, call, url } = await serveHttp((http) => {
    new Routes({ prefix: "/api" })
      .notFound((c) => ({ missing: c.req.path }))
      .get("/teas", () => "teas")
      .mount("/{shop}/admin", admin)
      .addTo(http);
    http.get("/api/later", (c) => c.text("later"));
  });
  expect(await get("/api/no/where")).toMatchObject({ status: 404, text: '{"missing":"/api/no/where"}' });
  expect(await call("POST", "/api")).toMatchObject({ status: 404, text: '{"missing":"/api"}' });
  expect((await get("/api/teas")).text).toBe("teas");
  expect((await get("/api/later")).text).toBe("later");
  expect((await call("PUT", "/api/teas")).status).toBe(405);
  expect((await get("/api/1/admin/x")).status).toBe(401);
  expect(await get("/api/1/admin/x", { authorization: "Bearer t" })).toMatchObject({
    status: 404,
    text: "admin",
  });
  await expectLiveCounter(`${url}/apiary`);
});
