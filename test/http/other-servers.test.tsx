import { once } from "node:events";
import { createServer } from "node:http";
import { serve as serveHono } from "@hono/node-server";
import express from "express";
import Fastify from "fastify";
import { Hono } from "hono";
import { App } from "rxxxt";
import { clientInfo, compress, dependency, Routes } from "rxxxt/http";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { WebSocket, WebSocketServer } from "ws";
import { Counter } from "../support/controls.js";
import { expectLiveCounter, JSON_TYPE, send } from "../support/http.js";
import { connectTo, loadPage } from "../support/live-page.js";
import { SECRET } from "../support/serve.js";

/** As in the manual. Each has a route of its own, and middleware that calls `see`. */
const HOSTS = {
  "node:http": (app, see) =>
    createServer((request, response) => {
      see(request.method);
      app.handler(request, response, () => response.end("host"));
    }).listen(0, "127.0.0.1"),

  Express(app, see) {
    const host = express();
    host.use((request, _, next) => {
      see(request.method);
      next();
    });
    host.use(express.json(), express.urlencoded());
    host.use("/shop", app.handler);
    host.get("/shopping", (_, response) => response.send("host"));
    return host.listen(0, "127.0.0.1");
  },

  async Fastify(app, see) {
    const host = Fastify();
    host.addHook("onRequest", async (request) => see(request.method));
    host.get("/shopping", async () => "host");
    host.register(async (scope) => {
      scope.removeAllContentTypeParsers();
      scope.addContentTypeParser("*", (_request, _body, done) => done(null));
      for (const path of ["/shop", "/shop/*"])
        scope.all(path, (request, reply) => app.handler(request.raw, reply.hijack().raw));
    });
    await host.listen({ port: 0, host: "127.0.0.1" });
    return host.server;
  },

  Hono(app, see) {
    // Its server replaces these, as it does for a user.
    for (const name of ["Request", "Response"]) vi.stubGlobal(name, globalThis[name]);
    onTestFinished(() => void vi.unstubAllGlobals());
    const host = new Hono();
    host.use((c, next) => {
      see(c.req.method);
      return next();
    });
    host.get("/shopping", (c) => c.text("host"));
    host.all("/shop/*", (c) => app.fetch(c.req.raw, c.env));
    return serveHono({ fetch: host.fetch, port: 0, hostname: "127.0.0.1" });
  },
};

async function started(server, ...apps) {
  if (!server.listening) await once(server, "listening");
  onTestFinished(async () => {
    await Promise.all(apps.map((app) => app.close()));
    server.close().closeAllConnections();
  });
  return server.address().port;
}

describe.each(Object.keys(HOSTS))("under a prefix in %s", (name) => {
  async function mount() {
    const app = new App(Counter, { secret: SECRET, basePath: "/shop" });
    const client = clientInfo();
    const guard = dependency((c) => c.req.header("cookie") === "staff=1" || c.text("Staff only", 403));
    app.http.use(compress({ threshold: 1 }), client).use("/staff/*", guard);
    new Routes()
      .post("/json", async (c) => [await c.req.json(), client.of(c).address])
      .post("/form", async (c) => c.json([...(await c.req.formData())]))
      .addTo(app.http);
    const seen = [];
    const server = await HOSTS[name](app, (method) => void seen.push(method));
    app.attach(server);
    const port = await started(server, app);
    return { server, seen, port, url: `http://127.0.0.1:${port}/shop` };
  }

  test("pages, routes and the runtime work beside the host's routes", async () => {
    const { url, port } = await mount();
    await expectLiveCounter(url);
    await expectLiveCounter(`${url}/deep/link?a=1`);
    const [, runtime] = /<script src="([^"]+)/.exec((await loadPage(url)).html);
    expect((await send(port, runtime)).headers["content-type"]).toContain("javascript");
    expect((await send(port, "/shopping")).text).toBe("host");
    expect((await send(port, "/shop/json")).status).toBe(200);
    expect((await send(port, "/shop/json", { method: "PUT" })).status).toBe(405);

    const post = async (path, headers, body) =>
      (await send(port, path, { method: "POST", headers, body })).text;
    expect(await post("/shop/json", JSON_TYPE, '{ "a": "ü" }')).toBe('[{"a":"ü"},"127.0.0.1"]');
    expect(
      await post(
        "/shop/form",
        { "content-type": "application/x-www-form-urlencoded" },
        "a=1&a=2&b[c]=%C3%BC",
      ),
    ).toBe('[["a","1"],["a","2"],["b[c]","ü"]]');
  });

  test("another WebSocket endpoint keeps its sockets", async () => {
    const { url, port, server } = await mount();
    const echo = new WebSocketServer({ noServer: true });
    server.on("upgrade", (request, socket, head) => {
      if (request.url === "/shop/echo")
        echo.handleUpgrade(request, socket, head, (open) => open.send("echo"));
    });
    const socket = new WebSocket(`ws://127.0.0.1:${port}/shop/echo`);
    expect(String((await once(socket, "message"))[0])).toBe("echo");
    await expectLiveCounter(url);
    socket.close();
  });

  test("a socket and live navigation pass none of the host's middleware, and all of the app's", async () => {
    const { url, seen } = await mount();
    const page = await connectTo(url);
    expect((await page.navigate("/shop/other")).url).toEqual(["/shop/other", "push"]);
    expect((await page.navigate("/shop/staff")).load).toEqual(["/shop/staff", "push"]);
    await page.post([]);
    expect(seen).toEqual(["GET", "POST"]);
    const staff = await connectTo(`${url}/staff`, { cookie: "staff=1" });
    await expect(staff.openSocket({ cookie: "staff=0" })).rejects.toThrow("403");
  });
});
