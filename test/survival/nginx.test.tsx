import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Component, Link, localState, Router } from "rxxxt";
import { expect, onTestFinished, test } from "vitest";
import { findProgram } from "../../scripts/programs.js";
import { expectText, open } from "../support/browser.js";
import { freePort } from "../support/free-port.js";
import { serve, TRANSPORTS } from "../support/serve.js";

/** Runs the configuration of the docs, with only its ports changed. */
async function startNginx(upstreamPorts) {
  const port = await freePort();
  const documented = /```nginx\n(.*?)```/s
    .exec(readFileSync("docs/deployment.md", "utf8"))[1]
    .replace(/:300([01])\b/g, (_, index) => `:${upstreamPorts[index]}`)
    .replace("listen 80;", `listen 127.0.0.1:${port};`);
  const folder = mkdtempSync(join(tmpdir(), "rxxxt-nginx-"));
  chmodSync(folder, 0o755);
  const temporaries = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
    (kind) => `${kind}_temp_path ${kind};`,
  );
  writeFileSync(
    join(folder, "nginx.conf"),
    `daemon off; pid pid; events {} http { access_log off; ${temporaries.join(" ")}\n${documented} }`,
  );
  const nginx = spawn(findProgram("nginx"), ["-p", folder, "-c", "nginx.conf", "-e", "errors"], {
    stdio: "inherit",
  });
  const exited = once(nginx, "exit");
  onTestFinished(async () => {
    nginx.kill();
    await exited;
    rmSync(folder, { recursive: true });
  });
  const url = `http://127.0.0.1:${port}/apps/shop`;
  await expect.poll(async () => (await fetch(`${url}/items/0`)).status).toBe(200);
  return url;
}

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

test.each(TRANSPORTS)(
  "the documented nginx serves a prefix over %s, and through a deploy",
  async (transport) => {
    const router = new Router().add("/items/{id}", Item).add("/old", Moved);
    const start = (node) => {
      const setUp = ({ http }) =>
        http.use((c, next) => {
          c.set("node", node);
          return next();
        });
      return serve(router, { basePath: "/apps/shop", transport, setUp });
    };
    const nodes = [await start(0), await start(1)];
    const url = await startNginx(nodes.map(({ port }) => port));
    const isLive = transport === "websocket";
    expect((await fetch(`${url}/old`)).url).toBe(`${url}/items/2`);

    const page = await open(`${url}/items/1`);
    await page.click("button");
    await expectText(page, "button").toBe(`1: 1 ${isLive}`);
    await nodes[await page.textContent("i")].app.close();
    await page.click("button");
    await expectText(page, "button").toBe(`1: 2 ${isLive}`);
    expect(await page.context().cookies()).toMatchObject([{ value: "2", path: "/apps/shop" }]);
    await page.click("a");
    await expectText(page, "button").toBe(`2: 0 ${isLive}`);
    expect(page.url()).toBe(`${url}/items/2`);
  },
);
