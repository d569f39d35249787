import { rmSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { bundleExamples } from "../../scripts/bundle-examples.js";
import { atRest, expectText, expectTexts, expectValue, open, recordFrames } from "../support/browser.js";
import { startRedis } from "../support/redis.js";
import { SECRET } from "../support/serve.js";
import { startNode } from "../support/start-node.js";

async function say(page, text) {
  await page.getByLabel("Message", { exact: true }).fill(text);
  await page.getByRole("button", { name: "Send" }).click();
}

test("two browsers chat across two processes and one Redis, with presence and a sidebar of their own", async () => {
  const redis = await startRedis();
  const bundle = await bundleExamples(`chat-${process.pid}.js`);
  onTestFinished(() => {
    for (const file of [bundle, `${bundle}.map`]) rmSync(file);
  });
  const env = { PORT: "0", JWT_SECRET: SECRET, CHAT_REDIS_URL: redis.url };
  const [one, other] = await Promise.all([0, 1].map(() => startNode([bundle], { env })));
  let frames;
  const ada = await open(`${one.url}/chat`, { before: (page) => (frames = recordFrames(page)) });
  const bo = await open(`${other.url}/chat`);
  for (const [page, name] of [
    [ada, "Ada"],
    [bo, "Bo"],
  ]) {
    await page.getByLabel("Your name").fill(name);
    await page.keyboard.press("Tab");
  }
  for (const page of [ada, bo]) await expectTexts(page, ".people li").toEqual(["Ada", "Bo"]);

  await atRest(ada);
  const eventsSent = () => frames.sent.filter((frame) => frame.includes('"events"')).length;
  const before = eventsSent();
  await ada.getByRole("button", { name: "People" }).click();
  await ada.waitForSelector(".people", { state: "hidden" });
  await say(bo, "<b>Hello</b>");
  await expectTexts(ada, ".messages li").toEqual(["Bo <b>Hello</b>"]);
  expect([await ada.isVisible(".people"), await bo.isVisible(".people")]).toEqual([false, true]);
  expect([before > 0, eventsSent()]).toEqual([true, before]);

  await redis.kill();
  await expectText(ada, ".card .note").toContain("Redis is away");
  await bo.getByLabel("Message", { exact: true }).fill("half a thought");
  await say(ada, "Still here");
  await redis.start();
  for (const page of [ada, bo])
    await expectTexts(page, ".messages li").toEqual(["Bo <b>Hello</b>", "Ada Still here"]);
  await expectValue(bo, "form input").toBe("half a thought");

  one.child.kill("SIGKILL");
  await expectTexts(bo, ".people li").toEqual(["Bo"]);
  other.child.kill("SIGTERM");
  expect(await other.exited).toEqual([0, null]);
});
