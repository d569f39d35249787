import { once } from "node:events";
import { streamText } from "hono/streaming";
import { eventStream, Routes, renderHtml } from "rxxxt/http";
import { describe, expect, test, vi } from "vitest";
import { begin, expectLiveCounter, serveHttp } from "../support/http.js";
import { connectTo } from "../support/live-page.js";
import { latch } from "../support/serve.js";

test("a handler answers with text, HTML from elements, JSON or a redirect", async () => {
  const { get, url } = await serveHttp((http) => {
    http.get("/text", (c) => c.text("ü"));
    http.get("/html", (c) => c.html(renderHtml(<html lang="en">{<body>{"<i>"}</body>}</html>)));
    http.get("/json", (c) => c.json({ a: 1 }));
    http.get("/away", (c) => c.redirect("/text", 301));
  });
  expect((await get("/text")).text).toBe("ü");
  expect((await get("/html")).text).toBe('<!doctype html><html lang="en"><body>&lt;i&gt;</body></html>');
  expect(await get("/json")).toMatchObject({
    text: '{"a":1}',
    headers: { "content-type": "application/json" },
  });
  expect(await get("/away")).toMatchObject({ status: 301, headers: { location: "/text" } });
  await expectLiveCounter(url);
});

test("a stream's chunk arrives before the next is made, and its source ends with its client or a HEAD", async () => {
  const { opened, open } = latch();
  const ended = [];
  const { port, call } = await serveHttp((http) => {
    http.get("/hono", (c) =>
      streamText(c, async (stream) => {
        stream.onAbort(() => ended.push(c.req.method));
        await stream.write("first");
        await opened;
      }),
    );
    new Routes()
      .get("/generator", async function* () {
        try {
          for (;;) yield "x".repeat(65_536);
        } finally {
          ended.push("generator");
        }
      })
      .addTo(http);
  });
  const response = await begin(port, "/hono");
  expect(String(await once(response, "data"))).toBe("first");
  response.destroy();
  await call("HEAD", "/hono");
  (await begin(port, "/generator")).destroy();
  await expect.poll(() => ended.sort()).toEqual(["GET", "HEAD", "generator"]);
  open();
});

test("a stream that fails is reported and cut off, and its cause stays on the server", async () => {
  vi.spyOn(console, "error").mockImplementation(() => {});
  const failing = { [Symbol.asyncIterator]: () => ({ next: () => Promise.reject(new Error("hunter2")) }) };
  const { get, takeErrors } = await serveHttp((http) => new Routes().get("/x", () => failing).addTo(http));
  const { status, text } = await get("/x").catch(() => ({ status: 500, text: "" }));
  expect([status, text]).toEqual([500, expect.not.stringContaining("hunter2")]);
  expect(await takeErrors()).toEqual(["hunter2"]);
});

describe("an event stream", () => {
  const serveEvents = (run, options) =>
    serveHttp((http) => http.get("/events", (c) => eventStream(c, run, options)));

  async function serveSubscription(options) {
    const streams = new Set();
    const served = await serveEvents((stream) => {
      streams.add(stream);
      return () => streams.delete(stream);
    }, options);
    return { ...served, streams };
  }

  test("writes text and JSON, which can forge no field", async () => {
    const { get } = await serveEvents(async ({ send, lastEventId }) => {
      await send("a\r\n\nevent: b", { id: Number(lastEventId) + 1 });
      await send({ n: 1 }, { event: "note", retry: 500 });
    });
    expect(await get("/events", { "last-event-id": "6" })).toMatchObject({
      headers: { "content-type": "text/event-stream" },
      text: 'id: 7\ndata: a\ndata: \ndata: event: b\n\nevent: note\nretry: 500\ndata: {"n":1}\n\n',
    });
  });

  test("pings, and cleans up when the client leaves", async () => {
    const { port, streams, url } = await serveSubscription({ pingSeconds: 0.01 });
    const response = await begin(port, "/events");
    expect(String(await once(response, "data"))).toMatch(/^: ping\n\n/);
    await expectLiveCounter(url);
    const [{ signal }] = streams;
    response.destroy();
    await expect.poll(() => streams.size).toBe(0);
    expect(signal.aborted).toBe(true);
  });

  test("does not stay open for a HEAD, or for a live navigation to it", async () => {
    const { call, url, streams } = await serveSubscription();
    expect((await call("HEAD", "/events")).status).toBe(200);
    const page = await connectTo(url);
    expect((await page.navigate("/events")).load).toEqual(["/events", "push"]);
    await expect.poll(() => streams.size).toBe(0);
  });

  test("ends when the app closes, and does not hold that up", async () => {
    const streams = new Set();
    const run = (stream) => streams.add(stream) && (() => streams.delete(stream));
    const { port, app } = await serveHttp((http) => http.get("/events", (c) => eventStream(c, run)), {
      limits: { drainSeconds: 600 },
    });
    const ended = once((await begin(port, "/events")).resume(), "end");
    await Promise.all([app.close(), ended]);
    expect(streams.size).toBe(0);
  });

  test("ends when too much waits for its client", async () => {
    const { port, streams } = await serveSubscription({ unsentBytes: 10_000 });
    await begin(port, "/events");
    const [{ send, signal }] = streams;
    for (let count = 0; count < 9; count++) send("x".repeat(1000));
    expect(signal.aborted).toBe(false);
    for (let count = 0; count < 9; count++) send("x".repeat(1000));
    await expect.poll(() => streams.size).toBe(0);
  });

  test("lets a sender that waits send any amount", async () => {
    const { get } = await serveEvents(
      async ({ send }) => {
        for (let count = 0; count < 200; count++) await send("x".repeat(992));
      },
      { unsentBytes: 10_000 },
    );
    expect((await get("/events")).text).toHaveLength(200_000);
  });

  test("reports its error, and tells the client nothing of it", async () => {
    const { get, takeErrors } = await serveEvents(({ send }) => send("x", { event: "a\nb" }));
    expect((await get("/events")).text).toBe("");
    expect(await takeErrors()).toEqual(["The event of a server-sent event cannot hold a line break or NUL."]);
  });
});

test("a generator of objects is a stream of server-sent events", async () => {
  vi.spyOn(console, "error").mockImplementation(() => {});
  const { opened, open } = latch();
  const routes = new Routes()
    .get("/events", async function* () {
      yield { id: 1, data: "hello" };
      yield { event: "score", data: { home: 2 } };
    })
    .get("/slow", async function* () {
      await opened;
      yield { data: "late" };
    })
    .get("/wrong", async function* () {
      yield { text: "hello" };
    });
  const { get, port, takeErrors } = await serveHttp((http) => routes.addTo(http));
  expect(await get("/events")).toMatchObject({
    headers: { "content-type": "text/event-stream" },
    text: 'id: 1\ndata: hello\n\nevent: score\ndata: {"home":2}\n\n',
  });
  const slow = await begin(port, "/slow", { headers: { accept: "text/event-stream" } });
  expect(slow.headers["content-type"]).toBe("text/event-stream");
  open();
  expect(String(await once(slow, "data"))).toBe("data: late\n\n");
  await get("/wrong").catch(() => {});
  expect(await takeErrors()).toEqual([expect.stringContaining("GET /wrong yielded")]);
});

test("a request for a subresource renders no page", async () => {
  const root = vi.fn(() => "page");
  const { get } = await serveHttp((http) => http.get("/logo.png", (c) => c.text("logo")), { root });
  for (const [path, headers] of [
    ...["image", "script", "style", "font", "manifest"].map((kind) => ["/x", { "sec-fetch-dest": kind }]),
    ["/x", { accept: "image/avif,image/*,*/*;q=0.8" }],
    ["/x", { accept: "text/css,*/*;q=0.1" }],
    ["/x.js", { accept: "*/*", referer: "http://a.example/" }],
    ["/favicon.ico", { accept: "*/*" }],
    ["/apple-touch-icon-120x120.png", {}],
  ])
    expect([headers, (await get(path, headers)).status]).toEqual([headers, 404]);
  expect((await get("/logo.png", { "sec-fetch-dest": "image" })).text).toBe("logo");
  expect(root).not.toHaveBeenCalled();
  for (const headers of [{ "sec-fetch-dest": "iframe" }, { "sec-fetch-dest": "empty" }, { accept: "*/*" }])
    expect((await get("/next.js", headers)).status).toBe(200);
});
