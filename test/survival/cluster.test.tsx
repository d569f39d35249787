import { EventEmitter } from "node:events";
import { getCookie } from "hono/cookie";
import { expect, test } from "vitest";
import { serve } from "../support/serve.js";
import { WirePage } from "../support/wire.js";

const Ping = () => <button id="ping" onclick={() => {}} />;

/** Its messages arrive when the test delivers them. */
function makeCluster() {
  const bus = new EventEmitter();
  const underWay = [];
  return {
    bus,
    deliver: () => underWay.splice(0).map((message) => bus.emit(...message)),
    publish: async (channel, message) => underWay.push([channel, message]),
    async subscribe(channel, listener) {
      bus.on(channel, listener);
      return () => bus.off(channel, listener);
    },
  };
}

const serveNode = (cluster, name = "shop") =>
  serve(Ping, { name, cluster, identify: (c) => getCookie(c, "user") });

async function connectAs(user, { url }) {
  const page = await WirePage.load(url, { cookie: `user=${user}` });
  await page.connect();
  return page;
}

async function expectReload(page) {
  await page.closed;
  expect(page.messages.at(-1).type).toBe("reload");
}

test("disconnect reaches that user on every node of that app, once", async () => {
  const cluster = makeCluster();
  const [here, there] = [await serveNode(cluster), await serveNode(cluster)];
  const [near, far] = [await connectAs("7", here), await connectAs("7", there)];
  const spared = [await connectAs("8", there), await connectAs("7", await serveNode(cluster, "blog"))];
  await here.app.disconnect(7);
  await expectReload(near);
  spared.push(await connectAs("7", here));
  cluster.deliver();
  await expectReload(far);
  for (const page of spared) expect(await page.fire(page.event("ping"))).toMatchObject({ ack: 1 });
});

test("a message of format 1 is understood, any other is reported, and close ends the subscription", async () => {
  const cluster = makeCluster();
  const node = await serveNode(cluster);
  const page = await connectAs("ada", node);
  for (const text of ["{", '{"format":2,"user":"ada"}']) cluster.bus.emit("shop:disconnect", text);
  expect(await node.takeErrors(2)).toContainEqual(expect.stringContaining("not of format 1"));
  await page.fire(page.event("ping"));
  cluster.bus.emit("shop:disconnect", '{"format":1,"sender":"another","user":"ada"}');
  await expectReload(page);
  await node.app.close();
  expect(cluster.bus.eventNames()).toEqual([]);
});

test("a cluster that fails is reported, and this node's pages still reload", async () => {
  const fail = (message) => () => Promise.reject(new Error(message));
  const node = await serveNode({ subscribe: fail("No subscription."), publish: fail("Not published.") });
  const page = await connectAs("ada", node);
  await node.app.disconnect("ada");
  await expectReload(page);
  expect(await node.takeErrors(2)).toEqual(["No subscription.", "Not published."]);
});
