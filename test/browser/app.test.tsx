import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { App, Link, PageBuilder, raw } from "rxxxt";
import { expect, onTestFinished, test, vi } from "vitest";
import { WebSocket, WebSocketServer } from "ws";
import { expectText, newContext, show } from "../support/browser.js";
import { latch, SECRET, serve } from "../support/serve.js";
import { temporaryFolder } from "../support/temporary-folder.js";
import { WirePage } from "../support/wire.js";

const Hello = () => <h1>Hello</h1>;

test.each([
  [{ secret: "short" }, "at least 32"],
  [{ secrets: SECRET }, 'no option "secrets"'],
  [{ transport: "ws" }, '"websocket" or "http"'],
  [{ basePath: "shop" }, '"/shop"'],
  [{ origins: ["example.com"] }, "in full"],
  [{ limits: { eventSize: 1 } }, 'no limit "eventSize"'],
  [{ cluster: { publish: 1 } }, "publish() and subscribe()"],
  [{ limits: { stateBytes: -1 } }, "positive number"],
  [{ version: "2" }, "whole number"],
])("the options %j fail at creation", (options, message) => {
  expect(() => new App(Hello, { secret: SECRET, ...options })).toThrow(message);
});

test("listen refuses an option that it would pass over", async () => {
  const app = new App(Hello, { secret: SECRET });
  await expect(app.listen({ port: 0, hostname: "::1" })).rejects.toThrow('listen() has no option "hostname"');
});

test("production needs a secret, says how to make one, and takes JWT_SECRET", () => {
  vi.stubEnv("NODE_ENV", "production").stubEnv("JWT_SECRET", "");
  expect(() => new App(Hello)).toThrow("randomBytes(32)");
  vi.stubEnv("JWT_SECRET", SECRET);
  expect(() => new App(Hello)).not.toThrow();
});

test("development keeps its secret from one process to the next", () => {
  const cwd = temporaryFolder();
  const script = `import { App } from "${new URL("../../dist/server/index.js", import.meta.url)}";
    console.log(new App(() => "").environment.resolver.createToken({}, { audience: "/", expiresAt: 1 }));`;
  const run = () =>
    String(execFileSync(process.execPath, ["--input-type=module", "-e", script], { cwd, env: {} }));
  expect(run()).toBe(run());
});

test("listen uses loopback, and explains a port in use", async () => {
  const { url, port } = await serve(Hello);
  expect(url).toBe(`http://127.0.0.1:${port}`);
  await expect(new App(Hello, { secret: SECRET }).listen({ port })).rejects.toThrow(`Port ${port}`);
});

test("fetch answers pages and routes under the base path, and nothing outside it", async () => {
  const app = new App(Hello, { secret: SECRET, basePath: "/shop/", transport: "http" });
  app.http.get("/health", (c) => c.text("fine"));
  const get = (path) => app.fetch(new Request(`http://127.0.0.1${path}`));
  expect((await get("/shop")).headers.get("cache-control")).toBe("private, no-cache");
  expect(await (await get("/shop/health")).text()).toBe("fine");
  expect((await get("/shopping")).status).toBe(404);
});

test("handler and attach share a server, and leave other requests and upgrades alone", async () => {
  const app = new App(Hello, { secret: SECRET, basePath: "/shop" });
  const server = createServer((request, response) =>
    app.handler(request, response, () => response.end("other")),
  );
  const others = new WebSocketServer({ noServer: true });
  app.attach(server);
  server.on("upgrade", (request, socket, head) => {
    if (request.url === "/chat") others.handleUpgrade(request, socket, head, (chat) => chat.close(4321));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => app.close().then(() => void server.close()));
  const host = `127.0.0.1:${server.address().port}`;
  expect(await (await fetch(`http://${host}/else`)).text()).toBe("other");
  expect(await (await WirePage.load(`http://${host}/shop`)).connect()).toMatchObject({ type: "welcome" });
  expect((await once(new WebSocket(`ws://${host}/chat`), "close"))[0]).toBe(4321);
});

test("close waits for a job, says bye, and then runs onClose", async () => {
  const steps = [];
  const job = latch();
  const Start = (_, context) => (
    <button id="go" onclick={() => context.addJob(() => job.opened.then(() => steps.push("job")))} />
  );
  const { url, app } = await serve(Start);
  const page = await WirePage.load(url);
  await page.connect();
  await page.fire(page.event("go"));
  const closed = app.onClose(() => steps.push("closed")).close();
  await expect(fetch(url)).rejects.toThrow();
  job.open();
  await Promise.all([closed, page.closed]);
  expect(steps).toEqual(["job", "closed"]);
  expect(page.messages.at(-1)).toEqual({ type: "bye", received: 1 });
});

test("the runtime is served compressed, under a name with its hash", async () => {
  const { url } = await serve(Hello);
  const [, path] = /src="([^"]+\.[0-9a-f]{12}\.js)"/.exec(await (await fetch(url)).text());
  for (const encoding of ["br", "gzip"]) {
    const response = await fetch(url + path, { headers: { "accept-encoding": encoding } });
    expect(response.headers.get("content-encoding")).toBe(encoding);
    expect(response.headers.get("cache-control")).toContain("immutable");
    expect(await response.text()).toContain("rxxxt");
  }
  const plain = await fetch(url + path, { headers: { "accept-encoding": "br;q=0, identity" } });
  expect(plain.headers.get("content-encoding")).toBeNull();
  // During a deploy, another release's name gets this runtime, which no cache may keep under it.
  const other = await fetch(url + path.replace(/\.\w+\.js$/, ".0.js"));
  expect([other.status, other.headers.get("cache-control")]).toEqual([200, "no-store"]);
});

test("the first page is complete with scripts off", async () => {
  const { url } = await serve(Hello, { page: new PageBuilder().setTitle("A & B").setLang("de") });
  const page = await (await newContext({ javaScriptEnabled: false })).newPage();
  await page.goto(url);
  expect([await page.title(), await page.getAttribute("html", "lang")]).toEqual(["A & B", "de"]);
  expect(await page.innerText("body")).toBe("Hello");
});

test("window.rxxxt exists before every script of the user's", async () => {
  const note = (name) => `(window.seen ??= []).push("${name} " + typeof rxxxt.on)`;
  const builder = new PageBuilder()
    .addHeadScript("/head")
    .addHead(<script>{raw(note("inline"))}</script>)
    .addBodyScript("/body");
  const setUp = ({ http }) => http.get("/:name{head|body}", (c) => c.body(note(c.req.param("name"))));
  const { page } = await show(Hello, { page: builder, setUp, basePath: "/shop" });
  expect(await page.evaluate(() => seen)).toEqual(["head function", "inline function", "body function"]);
});

test("a stylesheet is found under the base path, and the body's end outlasts a patch", async () => {
  const builder = new PageBuilder().addStylesheet("/site.css").addBodyEnd(<footer>{"<End>"}</footer>);
  const setUp = ({ http }) =>
    http.get("/site.css", (c) => c.body("footer { order: 7 }", 200, { "content-type": "text/css" }));
  const Path = (_, context) => <Link href="/next">{context.path}</Link>;
  const { page } = await show(Path, { page: builder, setUp, basePath: "/shop" });
  await page.click("a");
  await expectText(page, "a").toBe("/next");
  expect(await page.$eval("footer", (end) => [end.textContent, getComputedStyle(end).order])).toEqual([
    "<End>",
    "7",
  ]);
});

test("a PageBuilder refuses components and handlers at once", () => {
  for (const element of [<Hello />, <button onclick={() => {}} />])
    expect(() => new PageBuilder().addBodyEnd(element)).toThrow("takes plain elements");
});
