import { liveQuery } from "rxxxt";
import { redisBackend } from "rxxxt/redis";
import { expect, test, vi } from "vitest";
import { live } from "../support/live-page.js";
import { startRedis } from "../support/redis.js";

test("an invalidation runs the query once on each node, and one made while Redis is away arrives later", async () => {
  vi.spyOn(console, "error").mockImplementation(() => {});
  const redis = await startRedis();
  let title = "first";
  const nodes = [];
  while (nodes.length < 2) {
    const node = { runs: 0 };
    node.query = liveQuery("title", (_id) => ++node.runs && title, { backend: redisBackend(redis.url) });
    node.page = (await live(async () => <p id="title">{await node.query(7)}</p>)).page;
    nodes.push(node);
  }
  title = "second";
  nodes[0].query.invalidate(8);
  nodes[0].query.invalidate(7);
  for (const { page } of nodes) await page.expectText("title").toBe("second");
  expect(nodes.map(({ runs }) => runs)).toEqual([2, 2]);

  await redis.kill();
  title = "third";
  nodes[0].query.invalidate(7);
  await nodes[0].page.expectText("title").toBe("third");
  await redis.start();
  await nodes[1].page.expectText("title").toBe("third");
});
