import { Hono } from "hono";
import { HTTPException } from "hono/http-exception";
import { Router } from "rxxxt";
import { cors, Routes } from "rxxxt/http";
import * as v from "valibot";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { Counter } from "../support/controls.js";
import { expectLiveCounter, JSON_TYPE, serveHttp } from "../support/http.js";

const root = new Router().add("/", Counter).add("/login", Counter);
const serveRoutes = (routes, options) => serveHttp((http) => routes.addTo(http), { root, ...options });

const mark = (name, seen) => async (c, next) => {
  seen.push(`${name} in`);
  await next();
  seen.push(`${name} out ${c.res.status}`);
};

describe.each([
  ["Hono", (http) => http],
  ["Routes", () => new Routes()],
])("the methods of %s", (_, start) => {
  const serveMethods = () =>
    serveHttp(
      (http) => {
        http.post("*", (_, next) => next());
        const routes = start(http);
        for (const method of ["get", "put", "patch", "delete"])
          routes[method]("/note", (c) => c.text(method));
        routes.post("/hook", (c) => c.text("hook"));
        routes.post("/login", (c) => c.text("in"));
        routes.get("/gone", (c) => c.text("gone", 404));
        routes.addTo?.(http);
      },
      { root },
    );

  test("each reach their handler, beside a live page", async () => {
    const { call, url } = await serveMethods();
    for (const method of ["GET", "PUT", "PATCH", "DELETE"])
      expect((await call(method, "/note")).text).toBe(method.toLowerCase());
    expect((await call("POST", "/login")).text).toBe("in");
    await expectLiveCounter(`${url}/login`);
  });

  test("answer HEAD and OPTIONS, and refuse the others with Allow", async () => {
    const { call } = await serveMethods();
    expect(await call("HEAD", "/note")).toMatchObject({ status: 200, text: "" });
    for (const [method, path, status, allow] of [
      ["OPTIONS", "/note", 204, "DELETE, GET, HEAD, OPTIONS, PATCH, PUT"],
      ["POST", "/note", 405, "DELETE, GET, HEAD, OPTIONS, PATCH, PUT"],
      ["GET", "/hook", 405, "OPTIONS, POST"],
      ["HEAD", "/hook", 405, "OPTIONS, POST"],
      ["DELETE", "/hook", 405, "OPTIONS, POST"],
      ["PUT", "/login", 405, "GET, HEAD, OPTIONS, POST"],
      ["OPTIONS", "/", 204, "GET, HEAD, OPTIONS"],
      ["POST", "/", 405, "GET, HEAD, OPTIONS"],
      ["TRACE", "/hook", 405, "OPTIONS, POST"],
      ["GET", "/gone", 404],
      ["GET", "/nowhere", 404],
      ["PUT", "/nowhere", 404],
      ["OPTIONS", "/nowhere", 404],
    ]) {
      const { status: actual, headers } = await call(method, path);
      expect([method, path, actual, headers.allow]).toEqual([method, path, status, allow]);
    }
  });
});

test("a 405 for a page leaves no session behind", async () => {
  const { call, app } = await serveHttp(() => {});
  expect((await call("PUT", "/")).text).toBe("PUT is not allowed here. Use one of: GET, HEAD, OPTIONS.");
  await expect.poll(() => app.environment.registry.size).toBe(0);
});

test("patterns convert their parameters, and make URLs by name", async () => {
  const routes = new Routes()
    .type("upper", { parse: (text) => text.toUpperCase() })
    .get("/users/{id:int}", { name: "user" }, (_, { params }) => params)
    .get("/files/{rest*}", { name: "file" }, (_, { params }) => params)
    .get("/shout/{word:upper}", (_, { params }) => params);
  const { get } = await serveRoutes(routes);
  expect((await get("/users/1")).text).toBe('{"id":1}');
  expect((await get("/users/foo")).status).toBe(404);
  expect((await get("/shout/hey")).text).toBe('{"word":"HEY"}');
  expect(routes.url("user", { id: 7 })).toBe("/users/7");
  expect((await get(routes.url("file", { rest: "a b/100%/ü" }))).text).toBe('{"rest":"a b/100%/ü"}');
  expect(() => routes.url("usr")).toThrow("It has: user, file.");
});

test("no other spelling of a path passes its guard", async () => {
  const { get } = await serveHttp((http) => {
    http.use("/secret", (c) => c.text("no", 403));
    new Routes()
      .get("/secret", () => "secret")
      .get("/für", () => "open")
      .addTo(http);
  });
  for (const path of ["/SECRET?a=1", "/secret/?a=1"])
    expect(await get(path)).toMatchObject({ status: 308, headers: { location: "/secret?a=1" } });
  expect((await get("/%73ecret")).status).toBe(403);
  expect((await get("/f%c3%bcr")).text).toBe("open");
});

test("a group's middleware runs for its routes alone, the first added outermost, also around an error", async () => {
  const seen = [];
  const members = new Routes()
    .use(mark("group", seen))
    .get("/{id:int}", { name: "member", use: [mark("route", seen)] }, (_, { params }) => {
      if (params.id === 0) throw new HTTPException(410);
      return params;
    });
  const api = new Routes({ prefix: "/api" })
    .get("/open", () => "open")
    .use(mark("api", seen))
    .mount("/teams/{team}", members);
  const { get, url } = await serveRoutes(api, { basePath: "/shop" });
  expect((await get("/shop/api/open")).text).toBe("open");
  await expectLiveCounter(url);
  expect(seen).toEqual([]);
  expect((await get(`/shop${api.url("member", { team: "red", id: 2 })}`)).text).toBe('{"team":"red","id":2}');
  seen.length = 0;
  await get("/shop/api/teams/red/0");
  expect(seen).toEqual(["api in", "group in", "route in", "route out 410", "group out 410", "api out 410"]);
});

test("a Hono group has its prefix and its own middleware", async () => {
  const seen = [];
  const group = new Hono().use(mark("group", seen)).get("/ping", (c) => c.text("pong"));
  const { get, call, url } = await serveHttp((http) => http.route("/api", group), { root });
  await expectLiveCounter(url);
  expect((await get("/api/ping")).text).toBe("pong");
  expect(seen).toEqual(["group in", "group out 200"]);
  expect((await call("PUT", "/api/ping")).headers.allow).toBe("GET, HEAD, OPTIONS");
});

test("a group's cors answers the preflight", async () => {
  const { call } = await serveRoutes(
    new Routes().use(cors({ origin: "https://a.example" })).put("/x", () => "x"),
  );
  const asked = { origin: "https://a.example", "access-control-request-method": "PUT" };
  expect((await call("OPTIONS", "/x", asked)).headers["access-control-allow-origin"]).toBe(
    "https://a.example",
  );
});

test("routes answer for their host, and pages for the others", async () => {
  const { get, url } = await serveRoutes(
    new Routes()
      .mount(
        "/",
        new Routes({ host: "api.example.com" }).get("/", () => "api"),
      )
      .mount(
        "/",
        new Routes({ host: "*.example.com" }).get("/", () => "tenant"),
      ),
  );
  expect((await get("/", { host: "API.example.com:8080" })).text).toBe("api");
  expect((await get("/", { host: "a.example.com" })).text).toBe("tenant");
  expect((await get("/", { host: "example.com" })).text).toContain('id="count"');
  await expectLiveCounter(url);
});

describe("a handler's plain value", () => {
  class Money {
    cents = 250;
  }
  class Euros extends Money {}
  class Away {}
  class Unknown {}

  test.each([
    ["text", () => "<b>", 200, "text/plain; charset=utf-8", "<b>"],
    ["an element", () => <p>{"<b>"}</p>, 200, "text/html; charset=utf-8", "<p>&lt;b&gt;</p>"],
    ["an object", async () => ({ a: [1] }), 200, "application/json", '{"a":[1]}'],
    ["zero", () => 0, 200, "application/json", "0"],
    ["null", () => null, 200, "application/json", "null"],
    ["nothing", () => {}, 204, undefined, ""],
    ["bytes", () => Buffer.from("abc"), 200, "application/octet-stream", "abc"],
    ["a blob", () => new Blob(["a,b"], { type: "text/csv" }), 200, "text/csv", "a,b"],
    ["a subclass with a converter", () => new Euros(), 200, "text/plain; charset=utf-8", "2.5"],
    ["a class that becomes a Response", () => new Away(), 303, undefined, ""],
    [
      "a generator",
      async function* () {
        yield* ["a", Buffer.from("b")];
      },
      200,
      "application/octet-stream",
      "ab",
    ],
    [
      "text with its own status and type",
      (c) => {
        c.status(202);
        c.header("content-type", "text/csv");
        return "a,b";
      },
      202,
      "text/csv",
      "a,b",
    ],
  ])("may be %s", async (_, handler, status, type, text) => {
    const { get } = await serveRoutes(
      new Routes()
        .convert(Money, ({ cents }) => String(cents / 100))
        .mount(
          "/",
          new Routes().get("/x", handler).convert(Away, (_, c) => c.redirect("/", 303)),
        ),
    );
    const response = await get("/x");
    expect([response.status, response.headers["content-type"], response.text]).toEqual([status, type, text]);
  });

  test("of a class without a converter is an error that names it", async () => {
    const { get, takeErrors } = await serveRoutes(new Routes().get("/x", () => new Unknown()));
    expect((await get("/x")).status).toBe(500);
    expect(await takeErrors()).toEqual([
      expect.stringMatching(/^GET \/x returned an? Unknown.*routes.convert/),
    ]);
  });
});

describe("schemas", () => {
  test("hand the handler their output, and strip the response", async () => {
    const options = {
      query: z.object({ page: z.coerce.number(), tag: z.array(z.string()) }),
      headers: v.object({ "x-who": v.string() }),
      body: z.object({ text: z.string().trim() }),
      response: z.object({ query: z.any(), headers: z.any(), body: z.any() }),
      status: 201,
    };
    const { call } = await serveRoutes(
      new Routes().post("/x", options, (_, input) => ({ ...input, password: "p" })),
    );
    const { status, text } = await call(
      "POST",
      "/x?page=2&tag=a",
      { ...JSON_TYPE, "X-Who": "ada" },
      '{"text":" a "}',
    );
    expect([status, JSON.parse(text)]).toEqual([
      201,
      { query: { page: 2, tag: ["a"] }, headers: { "x-who": "ada" }, body: { text: "a" } },
    ]);
  });

  test("read a form with its files", async () => {
    const form = z.object({ title: z.string(), file: z.file() });
    const { url } = await serveRoutes(
      new Routes().post("/x", { form }, async (_, { form }) => [
        form.title,
        form.file.name,
        await form.file.text(),
      ]),
    );
    const body = new FormData();
    body.set("title", "T");
    body.set("file", new Blob(["content"]), "ü.txt");
    expect(await (await fetch(`${url}/x`, { method: "POST", body })).json()).toEqual([
      "T",
      "ü.txt",
      "content",
    ]);
  });

  test("refuse a request with its causes", async () => {
    const tree = z.lazy(() => z.array(tree));
    const { call } = await serveRoutes(
      new Routes()
        .post(
          "/x",
          { query: z.object({ n: z.string("n?") }), body: z.array(z.number("number?")) },
          () => "ran",
        )
        .post("/tree", { body: tree }, () => "ran"),
    );
    const { status, text } = await call("POST", "/x", JSON_TYPE, '[1,"2"]');
    expect([status, JSON.parse(text).issues]).toEqual([
      422,
      [
        { in: "query", path: "n", message: "n?" },
        { in: "body", path: "1", message: "number?" },
      ],
    ]);
    expect((await call("POST", "/x?n=1", { "content-type": "text/plain" }, "[]")).status).toBe(415);
    expect((await call("POST", "/x?n=1", JSON_TYPE, "[")).status).toBe(400);
    expect((await call("POST", "/tree", JSON_TYPE, "[".repeat(50_000) + "]".repeat(50_000))).status).toBe(
      422,
    );
  });

  test("make a wrong response the server's error", async () => {
    const response = z.object({ id: z.number() });
    const { get, takeErrors } = await serveRoutes(new Routes().get("/x", { response }, () => ({ id: "1" })));
    expect((await get("/x")).status).toBe(500);
    expect((await takeErrors())[0]).toContain('GET /x returned what its "response" schema refuses, at "id"');
  });
});
