import { Component, Link, localState, Router, upload } from "rxxxt";
import { clientInfo, health } from "rxxxt/http";
import { describe, expect, test } from "vitest";
import { expectText, newContext, open } from "../support/browser.js";
import { send } from "../support/http.js";
import { PROXY_NAMES, startProxy } from "../support/reverse-proxies.js";
import { latch, serve, TRANSPORTS } from "../support/serve.js";
import { temporaryFolder } from "../support/temporary-folder.js";

const basePath = "/apps/shop";
const openOverTls = async (url) => open(url, { context: await newContext({ ignoreHTTPSErrors: true }) });

class Item extends Component {
  count = localState(0);
  add() {
    this.context.setCookie("count", String(++this.count));
  }
  render() {
    const { context } = this;
    return (
      <>
        <button
          onclick={() => this.add()}
        >{`${this.props.params.id}: ${this.count} ${context.isLive}`}</button>
        <i>{context.get("node")}</i>
        <Link href="/old">next</Link>
      </>
    );
  }
}

class Moved extends Component {
  onInit() {
    this.context.navigate("/items/2");
  }
  render() {
    return null;
  }
}

describe.each(PROXY_NAMES)("the documented %s", (name) => {
  test.each(TRANSPORTS)("serves a prefix over %s, and through a deploy", async (transport) => {
    const router = new Router().add("/items/{id}", Item).add("/old", Moved);
    const start = (node) => {
      const setUp = ({ http }) =>
        http.get("/health", health()).use((c, next) => {
          c.set("node", node);
          return next();
        });
      return serve(router, { basePath, transport, setUp });
    };
    const nodes = [await start(0), await start(1)];
    const { url, fetch } = await startProxy(
      name,
      nodes.map(({ port }) => port),
    );
    const isLive = transport === "websocket";
    expect((await fetch("/old")).url).toBe(`${url}/items/2`);

    const page = await openOverTls(`${url}/items/1`);
    await page.click("button");
    await expectText(page, "button").toBe(`1: 1 ${isLive}`);
    const first = Number(await page.textContent("i"));
    // One address stays with one process.
    for (let count = 0; count < 6; count++)
      expect(await (await fetch("/items/1")).text()).toContain(`<i>${first}</i>`);
    if (name === "caddy") {
      void nodes[first].app.close({ noticeSeconds: 60 });
      await expect.poll(async () => (await fetch("/items/1")).text()).toContain(`<i>${1 - first}</i>`);
    }
    await nodes[first].app.close();
    await page.click("button");
    await expectText(page, "button").toBe(`1: 2 ${isLive}`);
    expect(await page.context().cookies()).toMatchObject([{ value: "2", path: "/apps/shop" }]);
    await page.click("a");
    await expectText(page, "button").toBe(`2: 0 ${isLive}`);
    expect(page.url()).toBe(`${url}/items/2`);
  });

  test("replaces forged headers, carries large cookies, and streams a request's body", async () => {
    const client = clientInfo({ proxies: ["loopback"] });
    const cookies = ["a", "b", "c"].map((name) => `${name}=${"x".repeat(4095)}`);
    const firstChunk = latch();
    const setUp = ({ http }) =>
      http
        .get("/client", client, (c) => c.json({ ...client.of(c), host: c.req.header("x-forwarded-host") }))
        .get("/cookies", (c) => c.text("", 200, { "set-cookie": c.req.header("cookie").split("; ") }))
        .post("/body", async (c) => {
          let bytes = 0;
          for await (const chunk of c.req.raw.body) {
            bytes += chunk.length;
            firstChunk.open();
          }
          return c.json(bytes);
        });
    const { port } = await serve(() => "Hello", { basePath, setUp });
    const { url, plainPort, fetch } = await startProxy(name, [port]);

    const forged = {
      "x-forwarded-for": "192.0.2.1",
      "x-forwarded-proto": "http",
      "x-forwarded-host": "a.example",
    };
    expect(await (await fetch("/client", { headers: forged })).json()).toEqual({
      address: "127.0.0.1",
      protocol: "https",
      host: new URL(url).host,
    });
    if (name === "nginx") {
      const { text } = await send(plainPort, `${basePath}/client`, {
        headers: { "x-forwarded-proto": "https" },
      });
      expect(JSON.parse(text)).toMatchObject({ protocol: "http", host: `127.0.0.1:${plainPort}` });
    }
    const { headers } = await fetch("/cookies", { headers: { cookie: cookies.join("; ") } });
    expect(headers.getSetCookie()).toEqual(cookies);

    // A proxy that collects the body first would wait for ever.
    async function* body() {
      yield Buffer.alloc(2 ** 20);
      await firstChunk.opened;
      yield Buffer.alloc(2 ** 20);
    }
    const init = {
      method: "POST",
      body: body(),
      duplex: "half",
      headers: { "content-length": String(2 ** 21) },
    };
    expect(await (await fetch("/body", init)).json()).toBe(2 ** 21);
  });

  test("passes the app's early refusal of a large body", async () => {
    const setUp = ({ http }) => http.post("/refused", (c) => c.text("Log in first.", 401));
    const { port } = await serve(() => "Hello", { basePath, setUp });
    const { fetch } = await startProxy(name, [port]);
    const init = { method: "POST", body: Buffer.alloc(5_000_000) };
    // Where the app's side closes early, only some of the answers are lost.
    for (let count = 0; count < 10; count++) {
      const response = await fetch("/refused", init);
      expect([response.status, await response.text()]).toEqual([401, "Log in first."]);
    }
  });

  test("passes an upload, and the patches of a handler that outlasts the read timeout", async () => {
    const { opened, open: finish } = latch();
    class Report extends Component {
      file = upload();
      text = localState("start");
      async run() {
        this.text = "running";
        await opened;
        this.text = "done";
      }
      render = () => (
        <>
          <input {...this.file.input()} />
          <p>{this.file.entries[0]?.status}</p>
          <button onclick={() => this.run()}>{this.text}</button>
        </>
      );
    }
    const start = (transport) =>
      serve(Report, {
        basePath,
        transport,
        uploadDirectory: temporaryFolder(),
        limits: { heartbeatSeconds: 1 },
        setUp: ({ http }) => http.get("/silent", (c) => opened.then(() => c.text("late"))),
      });
    const pages = [];
    let proxy;
    for (const transport of TRANSPORTS) {
      proxy = await startProxy(name, [(await start(transport)).port], { readTimeout: 3 });
      const page = await openOverTls(proxy.url);
      await page.setInputFiles("input", {
        name: "a.bin",
        mimeType: "image/png",
        buffer: Buffer.alloc(2 ** 21),
      });
      await expectText(page, "p").toBe("done");
      await page.click("button");
      await expectText(page, "button").toBe("running");
      pages.push(page);
    }
    // Caddy has no read timeout.
    if (name === "nginx") expect((await proxy.fetch("/silent")).status).toBe(504);
    finish();
    for (const page of pages) await expectText(page, "button").toBe("done");
  });
});
