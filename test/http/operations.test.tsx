import { Counter as OwnCounter, Registry } from "prom-client";
import { health, metrics, Routes, readConfig } from "rxxxt/http";
import * as v from "valibot";
import { describe, expect, test, vi } from "vitest";
import { z } from "zod";
import { Counter } from "../support/controls.js";
import { expectLiveCounter, serveHttp } from "../support/http.js";
import { connectTo } from "../support/live-page.js";

describe("the health route", () => {
  test("reports draining through the notice, while pages go on", async () => {
    const { app, get, url } = await serveHttp((http) => http.get("/health", health()));
    expect(await get("/health")).toMatchObject({ status: 200, text: '{"status":"ok"}' });
    const page = await connectTo(url);
    const closed = app.close({ noticeSeconds: 600 });
    expect(await get("/health")).toMatchObject({ status: 503, text: '{"status":"draining"}' });
    await page.click("count");
    await expectLiveCounter(url);

    expect(() => app.close({ noticeSeconds: -1 })).toThrow("noticeSeconds is -1");
    expect(() => app.close({ noticeSecond: 5 })).toThrow('no option "noticeSecond"');
    void app.close({ noticeSeconds: 0.01 });
    await Promise.all([closed, page.closed]);
    await expect(get("/health")).rejects.toThrow("ECONNREFUSED");
  });

  test("names the checks that fail, throw or hang, and not their causes", async () => {
    const checks = {
      fine: async () => {},
      no: () => false,
      broken: () => Promise.reject(new Error("At db.internal")),
      hanging: () => new Promise(() => {}),
    };
    const { get, takeErrors } = await serveHttp((http) =>
      http.get("/health", health({ checks, timeoutSeconds: 0.01 })),
    );
    expect(await get("/health")).toMatchObject({
      status: 503,
      text: '{"status":"failing","failed":["no","broken","hanging"]}',
    });
    expect(await takeErrors()).toEqual(["At db.internal"]);
  });
});

describe("metrics", () => {
  async function serveMeasured(options) {
    const root = () => (
      <>
        <Counter />
        <i id="fail" onclick={() => JSON.parse("")} />
      </>
    );
    const served = await serveHttp(
      (http, app) => {
        http.get("/metrics", metrics(app, options));
        http.get("/hono/:id", () => JSON.parse(""));
        new Routes().get("/users/{id:int}", () => "user").addTo(http);
      },
      { root },
    );
    async function scrape() {
      const lines = (await served.get("/metrics")).text.split("\n").filter((line) => /^\w/.test(line));
      return Object.fromEntries(lines.map((line) => [line.split(" ")[0], Number(line.split(" ")[1])]));
    }
    return { ...served, scrape };
  }

  test("count requests by pattern, and errors by source", async () => {
    const { get, url, scrape, takeErrors } = await serveMeasured();
    for (const path of ["/users/1", "/users/2", "/hono/1", "/any-page"]) await get(path);
    await (await connectTo(url)).click("fail");
    await takeErrors(2);
    const requests = (route, status) =>
      `rxxxt_http_request_duration_seconds_count{method="GET",route="${route}",status="${status}"}`;
    expect(await scrape()).toMatchObject({
      [requests("/users/{id:int}", 200)]: 2,
      [requests("/hono/:id", 500)]: 1,
      [requests("/*", 200)]: 2,
      'rxxxt_admissions_total{kind="request",status="204"}': 1,
      'rxxxt_errors_total{source="server"}': 1,
      'rxxxt_errors_total{source="handler"}': 1,
    });
    expect((await get("/metrics")).headers["content-type"]).toContain("text/plain; version=0.0.4");
  });

  test("follow open pages, their events and the bytes of their patches", async () => {
    const { get, url, scrape } = await serveMeasured();
    await get("/");
    const page = await connectTo(url);
    await page.click("count");
    await page.post([page.event("count")]);
    const patches = page.texts.filter((text) => JSON.parse(text).n);
    const figures = await scrape();
    expect(figures).toMatchObject({
      rxxxt_open_pages: 1,
      rxxxt_event_duration_seconds_count: 2,
      rxxxt_patch_bytes_count: patches.length,
      rxxxt_patch_bytes_sum: Buffer.byteLength(patches.join("")),
    });
    expect(figures.rxxxt_event_duration_seconds_sum).toBeGreaterThan(0);
    page.socket.terminate();
    await expect.poll(async () => (await scrape()).rxxxt_open_pages).toBe(0);
  });

  test("share a registry with the user's own", async () => {
    const registry = new Registry();
    new OwnCounter({ name: "orders_total", help: "Orders.", registers: [registry] }).inc(3);
    const { scrape, app } = await serveMeasured({ registry, prefix: "shop_" });
    expect(await scrape()).toMatchObject({ orders_total: 3, shop_open_pages: 0 });
    expect(() => metrics(app)).toThrow("has metrics already");
  });
});

describe("configuration", () => {
  test("comes from the environment, converted and with defaults", async () => {
    vi.stubEnv("SHOP_LIMIT", "7");
    vi.stubEnv("SHOP_NAME", "");
    const config = readConfig({ SHOP_LIMIT: z.coerce.number(), SHOP_NAME: v.optional(v.string(), "Tea") });
    const { get } = await serveHttp((http) => http.get("/x", (c) => c.json(config)));
    expect((await get("/x")).text).toBe('{"SHOP_LIMIT":7,"SHOP_NAME":"Tea"}');
  });

  test("that is wrong is one error, with every variable and no value", () => {
    const schemas = {
      PORT: z.coerce.number("not a number"),
      KEY: z.string(),
      DB: v.pipe(v.string(), v.url()),
    };
    expect(() => readConfig(schemas, { PORT: "n", DB: "user hunter2" })).toThrow(
      new Error(
        "The environment does not fit the configuration:\n  PORT: not a number\n  KEY is not set.\n  DB: Invalid URL: Received its value",
      ),
    );
  });
});
