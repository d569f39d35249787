import { once } from "node:events";
import { createServer, request } from "node:http";
import { describe, expect, onTestFinished, test } from "vitest";
import { startCluster } from "../chaos/cluster.js";
import { atRest, expectText, expectValue, newContext, open } from "../support/browser.js";
import { watchLost } from "../support/lost.js";
import { TRANSPORTS } from "../support/serve.js";

async function start(...options) {
  const cluster = await startCluster(...options);
  onTestFinished(() => cluster.close());
  return cluster;
}

describe.each(TRANSPORTS)("over %s", (transport) => {
  test("after kill -9, another process goes on with the same URL, state and text", async () => {
    const { url, nodes } = await start(1, transport);
    const page = await open(url);
    await page.click("a");
    for (const id of ["name", "street", "city"]) await page.fill(`#${id}`, `my ${id}`);
    await page.click("#add");
    await expectText(page, "#count").toBe("1");
    await nodes[0].stop("SIGKILL");
    await page.locator("#city").press("End");
    await page.keyboard.type(" too");
    await page.waitForSelector('html[data-rxxxt="offline"]');
    await page.click("#add");
    await nodes[0].start();
    await expectText(page, "#count").toBe("2");
    await expectText(page, "#form").toBe("my name,my street,my city too");
    await expectValue(page, "#city").toBe("my city too");
    expect(page.url()).toBe(`${url}/work?step=2`);
  });

  test("an event that kills its process is reported lost, and no other process runs it", async () => {
    const { url, ledger } = await start(2, transport);
    const page = await open(`${url}/work`);
    const lost = await watchLost(page);
    await page.click("#die");
    await expect.poll(lost).toEqual(["click"]);
    await page.click("#add");
    await expectText(page, "#count").toBe("1");
    expect(ledger().filter((line) => line === "die")).toEqual(["die"]);
  });

  test("text that a process was sent and never answered is sent again", async () => {
    const { url, nodes } = await start(2, transport);
    const page = await open(`${url}/work`);
    const lost = await watchLost(page);
    nodes[0].child.kill("SIGSTOP");
    await page.fill("#name", "Ada");
    await page.waitForSelector("#name[data-pending]");
    await nodes[0].stop("SIGKILL");
    await expectText(page, "#form").toBe("Ada,,");
    await expectValue(page, "#name").toBe("Ada");
    // The browser may repeat a post by itself, since no reply had begun.
    if (transport === "websocket") expect(await lost()).toEqual(["input"]);
  });

  test.each([
    ["migrating", "resumes", "tea / hot / none", 0],
    ["breaking", "reloads once with the typed text alone", " / hot / none", 1],
  ])(
    "after the deploy of a %s release the page %s, and an old click runs no other handler",
    async (...row) => {
      const [RELEASE, , text, expectedLoads] = row;
      const { url, nodes } = await start(1, transport, new URL("releases.js", import.meta.url));
      const page = await open(url, { context: await newContext() });
      let loads = 0;
      page.on("request", (request) => (loads += request.isNavigationRequest()));
      await page.click("#add");
      await page.fill("input", "hot");
      await expectText(page, "p").toBe("tea / hot");
      await page.context().setOffline(true);
      await page.waitForSelector('html[data-rxxxt="offline"]');
      // In the next release, Clear has this button's place.
      await page.click("#add");
      await nodes[0].stop("SIGTERM");
      await nodes[0].start({ RELEASE });
      await page.context().setOffline(false);
      await page.waitForSelector("main:not(:has(aside))");
      await atRest(page);
      expect(await page.textContent("p")).toBe(text);
      await page.click("#add");
      await expectText(page, "p").toMatch(expectedLoads ? /^tea \// : /^tea,tea \//);
      expect(loads).toBe(expectedLoads);
    },
  );

  test("a closing process finishes its handler, and hands the waiting events over", async () => {
    const { url, nodes, ledger } = await start(2, transport);
    const page = await open(`${url}/work`);
    const lost = await watchLost(page);
    await page.click("#hang");
    await page.click("#add");
    await expect.poll(ledger).toEqual(["hang"]);
    const stopped = nodes[0].stop("SIGTERM");
    await page.click("#add");
    expect(await stopped).toEqual([0, null]);
    await page.click("#add");
    await expectText(page, "#count").toBe("103");
    await expectText(page, "#pid").toBe(String(nodes[1].child.pid));
    expect(await lost()).toEqual([]);
  });
});

test("over HTTP, two processes that take turns count from 1 to 20", async () => {
  const { nodes } = await start(2, "http");
  let turn = 0;
  const balancer = createServer((incoming, outgoing) => {
    const { url: path, method, headers } = incoming;
    const { port } = nodes[method === "POST" ? ++turn % 2 : 0];
    const forwarded = request({ host: "127.0.0.1", port, path, method, headers }, (reply) =>
      reply.pipe(outgoing.writeHead(reply.statusCode, reply.headers)),
    );
    incoming.pipe(forwarded.on("error", () => outgoing.destroy()));
  });
  await once(balancer.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void balancer.close());
  const page = await open(`http://127.0.0.1:${balancer.address().port}/work`);
  for (let count = 1; count <= 20; count++) {
    await page.$eval("#add", (button) => button.click());
    await atRest(page);
    await expectText(page, "#count").toBe(String(count));
    await expectText(page, "#pid").toBe(String(nodes[count % 2].child.pid));
  }
});
