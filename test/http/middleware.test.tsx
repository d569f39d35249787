import { once } from "node:events";
import { brotliDecompressSync, createBrotliDecompress, createGunzip, gunzipSync } from "node:zlib";
import { bodyLimit } from "hono/body-limit";
import { csrf } from "hono/csrf";
import { requestId } from "hono/request-id";
import { secureHeaders } from "hono/secure-headers";
import { streamText } from "hono/streaming";
import { admissionKind, compress, cors, requestLog, trustedHosts } from "rxxxt/http";
import { describe, expect, test, vi } from "vitest";
import { begin, expectLiveCounter, serveHttp } from "../support/http.js";
import { connectTo, loadPage } from "../support/live-page.js";
import { latch } from "../support/serve.js";

const serveBehind = (...middleware) =>
  serveHttp((http) => http.use(...middleware).all("/echo", async (c) => c.text(await c.req.text())));

test("the user's own runs with the first added outermost, and can tell what a GET stands for", async () => {
  const seen = [];
  const mark = (name) => async (c, next) => {
    seen.push(`${name} ${admissionKind(c)}`);
    await next();
    seen.push(`/${name}`);
  };
  const { url } = await serveHttp((http) => http.use(mark("a")).use(mark("b")), {
    root: (_, context) => <i id="set" onclick={() => context.setCookie("a", "1")} />,
  });
  const page = await connectTo(url);
  await page.navigate("/next");
  await page.click("set");
  expect(seen).toEqual(
    [undefined, "request", "navigation", "recheck"].flatMap((kind) => [`a ${kind}`, `b ${kind}`, "/b", "/a"]),
  );
});

test("cors lets the listed origins read, and no others", async () => {
  const origin = "https://a.example";
  const { get, call, url } = await serveBehind(cors({ origin: [origin], credentials: true, maxAge: 60 }));
  expect((await get("/echo", { origin })).headers).toMatchObject({
    "access-control-allow-origin": origin,
    "access-control-allow-credentials": "true",
    vary: "Origin",
  });
  expect((await get("/echo", { origin: "https://b.example" })).headers).not.toHaveProperty(
    "access-control-allow-origin",
  );
  expect(await call("OPTIONS", "/echo", { origin, "access-control-request-method": "PUT" })).toMatchObject({
    status: 204,
    headers: {
      "access-control-allow-methods": expect.stringContaining("PUT"),
      "access-control-max-age": "60",
    },
  });
  await expectLiveCounter(url);
});

test("trustedHosts refuses other hosts with 400, sockets too", async () => {
  const { get, url } = await serveBehind(
    trustedHosts(["127.0.0.1", "[::1]", "*.example.com", "bücher.example"]),
  );
  for (const host of [
    "a.example.com",
    "a.b.EXAMPLE.com:8080",
    "a.example.com.",
    "[::1]:80",
    "xn--bcher-kva.example",
  ])
    expect((await get("/echo", { host })).status, host).toBe(200);
  for (const host of ["example.com", "badexample.com", "a.example.com.other.example"])
    expect(await get("/echo", { host })).toMatchObject({
      status: 400,
      text: `The host "${host}" is not served here.`,
    });
  expect((await get("http://a.example.com/echo", { host: "other.example" })).status).toBe(400);
  await expect((await loadPage(url)).openSocket({ host: "other.example" })).rejects.toThrow("400");
  await expectLiveCounter(url);
});

describe("compress", () => {
  const serveSizes = () =>
    serveHttp((http) => {
      http.use(compress({ threshold: 100 }));
      http.get("/x/:size", (c) =>
        c.body("a".repeat(c.req.param("size")), 200, { "content-type": "text/plain", ...c.req.query() }),
      );
    });

  test("begins at its threshold, and leaves alone what must stay as it is", async () => {
    const { get, url } = await serveSizes();
    const gzip = { "accept-encoding": "gzip" };
    const { headers, bytes } = await get("/x/100?etag=%22v%22&content-length=100", gzip);
    expect(headers).toMatchObject({ "content-encoding": "gzip", vary: "Accept-Encoding", etag: 'W/"v"' });
    expect(String(gunzipSync(bytes))).toBe("a".repeat(100));
    for (const path of [
      "/x/99",
      "/x/0",
      "/x/500?content-type=image/png",
      "/x/500?cache-control=no-transform",
    ])
      expect((await get(path, gzip)).text, path).toBe("a".repeat(/\d+/.exec(path)[0]));
    expect((await get("/", gzip)).headers["content-encoding"]).toBe("gzip");
    await expectLiveCounter(url);
  });

  test("takes the client's best encoding", async () => {
    const { get } = await serveSizes();
    for (const [accepted, encoding] of [
      ["gzip, deflate, br", "br"],
      ["br;q=0.5, gzip", "gzip"],
      ["gzip;q=0", undefined],
      ["", undefined],
    ]) {
      expect(
        (await get("/x/500", { "accept-encoding": accepted })).headers["content-encoding"],
        accepted,
      ).toBe(encoding);
    }
    expect(brotliDecompressSync((await get("/x/1000000", { "accept-encoding": "br" })).bytes)).toHaveLength(
      1_000_000,
    );
  });

  test.each([
    ["gzip", createGunzip],
    ["br", createBrotliDecompress],
  ])(
    "with %s holds back no chunk of a stream, and ends its source with its client",
    async (encoding, decompress) => {
      const [second, ended] = [latch(), latch()];
      const { port } = await serveHttp((http) =>
        http.use(compress()).get("/x", (c) =>
          streamText(c, async (stream) => {
            stream.onAbort(ended.open);
            await stream.write("first");
            await second.opened;
            await stream.write("second");
            await ended.opened;
          }),
        ),
      );
      const response = await begin(port, "/x", { headers: { "accept-encoding": encoding } });
      const plain = response.pipe(decompress());
      expect(String(await once(plain, "data"))).toBe("first");
      second.open();
      expect(String(await once(plain, "data"))).toBe("second");
      response.destroy();
      await ended.opened;
    },
  );
});

test("requestId names each request, for its response and for components", async () => {
  const { get } = await serveHttp((http) => http.use(requestId()), {
    root: (_, context) => <p>{context.get("requestId")}</p>,
  });
  const { headers, text } = await get("/");
  expect(text).toContain(`<p>${headers["x-request-id"]}</p>`);
  expect((await get("/", { "x-request-id": "from-the-proxy" })).headers["x-request-id"]).toBe(
    "from-the-proxy",
  );
  expect((await get("/", { "x-request-id": "<b>" })).headers["x-request-id"]).toMatch(/^[\da-f-]{36}$/);
});

describe("requestLog", () => {
  test("writes a line with the duration, and with no query, header or body", async () => {
    const log = vi.spyOn(console, "log").mockImplementation(() => {});
    let inner;
    const { call } = await serveHttp((http) =>
      http.use(requestLog(), requestId()).post("/a/:name", (c) => {
        const start = performance.now();
        while (performance.now() - start < 5);
        inner = performance.now() - start;
        return c.text("SECRET", 201);
      }),
    );
    const secrets = { authorization: "Bearer SECRET", cookie: "a=SECRET", "x-request-id": "r1" };
    await call("POST", "/a/b%0Ac?key=SECRET", secrets, "SECRET");
    const [entry, ...others] = log.mock.calls.map(([line]) => JSON.parse(line));
    expect([entry, others]).toEqual([
      {
        time: expect.stringMatching(/^\d{4}-.*Z$/),
        method: "POST",
        path: "/a/b%0Ac",
        route: "/a/:name",
        status: 201,
        milliseconds: expect.any(Number),
        address: "127.0.0.1",
        requestId: "r1",
      },
      [],
    ]);
    expect(entry.milliseconds).toBeGreaterThanOrEqual(Math.floor(inner));
  });

  test("marks sockets and live navigation", async () => {
    const entries = [];
    const { url } = await serveBehind(requestLog({ write: (entry) => entries.push(entry) }));
    await (await connectTo(url)).navigate("/next");
    expect(entries.map(({ path, status, admission }) => [path, status, admission])).toEqual([
      ["/", 200, undefined],
      ["/", 204, "request"],
      ["/next", 204, "navigation"],
    ]);
  });

  test("that fails does not change the answer", async () => {
    const { get, takeErrors } = await serveBehind(requestLog({ write: () => JSON.parse("") }));
    expect((await get("/echo")).status).toBe(200);
    expect(await takeErrors()).toHaveLength(1);
  });
});

test("secureHeaders reach pages and routes", async () => {
  const { get, url } = await serveBehind(secureHeaders());
  for (const path of ["/", "/echo"])
    expect((await get(path)).headers).toMatchObject({
      "x-frame-options": "SAMEORIGIN",
      "x-content-type-options": "nosniff",
    });
  await expectLiveCounter(url);
});

test("csrf refuses another site's form, and lets the page's own events pass", async () => {
  const { call, url } = await serveBehind(csrf());
  const post = async (headers) =>
    (await call("POST", "/echo", { "content-type": "application/x-www-form-urlencoded", ...headers }, "a=1"))
      .status;
  expect(await post({ origin: "https://other.example", "sec-fetch-site": "cross-site" })).toBe(403);
  expect(await post({})).toBe(403);
  expect(await post({ origin: url })).toBe(200);
  expect(await post({ origin: "null", "sec-fetch-site": "same-origin" })).toBe(200);
  await expectLiveCounter(url);
});

test.each([{}, { "transfer-encoding": "chunked" }])(
  "bodyLimit with %j answers 413, and spares events",
  async (headers) => {
    const { call, url } = await serveBehind(bodyLimit({ maxSize: 5 }));
    expect(await call("POST", "/echo", headers, "12345")).toMatchObject({ status: 200, text: "12345" });
    expect((await call("POST", "/echo", headers, "123456")).status).toBe(413);
    await expectLiveCounter(url);
  },
);

test('cors spells out each "*" that a browser would take as a name', async () => {
  const origin = "https://a.example";
  const all = { allowMethods: ["*"], allowHeaders: ["*"], exposeHeaders: ["*"] };
  const { call, get } = await serveHttp((http) => {
    http.use("/private", cors({ origin: [origin], credentials: true, ...all }));
    http.use("/public", cors({ origin: ["*"], ...all }));
    http.get("/:any", (c) => c.text("ok", 200, { "x-total": "3", "set-cookie": "a=1" }));
  });
  const preflight = {
    origin,
    "access-control-request-method": "PURGE",
    "access-control-request-headers": "authorization",
  };
  expect((await call("OPTIONS", "/private", preflight)).headers).toMatchObject({
    "access-control-allow-origin": origin,
    "access-control-allow-methods": "PURGE",
    "access-control-allow-headers": "authorization",
  });
  expect((await call("OPTIONS", "/public", preflight)).headers).toMatchObject({
    "access-control-allow-origin": "*",
    "access-control-allow-methods": "*",
    "access-control-allow-headers": "authorization",
  });
  const exposed = (await get("/private", { origin })).headers["access-control-expose-headers"];
  expect(exposed.split(",")).toContain("x-total");
  expect(exposed).not.toContain("set-cookie");
});
