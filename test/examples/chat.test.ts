import { rmSync } from "node:fs";
import { h } from "rxxxt";
import { expect, onTestFinished, test } from "vitest";
import { Markdown } from "../../examples/chat/markdown.js";
import { bundleExamples } from "../../scripts/bundle-examples.js";
import { atRest, expectText, expectTexts, expectValue, open, recordFrames } from "../support/browser.js";
import { mount } from "../support/mount.js";
import { startRedis } from "../support/redis.js";
import { SECRET } from "../support/serve.js";
import { startNode } from "../support/start-node.js";
import { faultsOf } from "./faults.js";
import { openExample } from "./open-example.js";

const WRITTEN = '.messages li:not(:has-text("Sample message"))';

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
  await expectTexts(ada, WRITTEN).toEqual(["Bo <b>Hello</b>"]);
  expect([await ada.isVisible(".people"), await bo.isVisible(".people")]).toEqual([false, true]);
  expect([before > 0, eventsSent()]).toEqual([true, before]);

  await redis.kill();
  await expectText(ada, ".card > .note").toContain("Redis is away");
  await bo.getByLabel("Message", { exact: true }).fill("half a thought");
  await say(ada, "Still here");
  await redis.start();
  for (const page of [ada, bo])
    await expectTexts(page, WRITTEN).toEqual(["Bo <b>Hello</b>", "Ada Still here"]);
  await expectValue(bo, "form input").toBe("half a thought");

  one.child.kill("SIGKILL");
  await expectTexts(bo, ".people li").toEqual(["Bo"]);
  other.child.kill("SIGTERM");
  expect(await other.exited).toEqual([0, null]);
});

test("at a 300 ms round trip, older messages load without moving the view, and a streamed reply is followed", async () => {
  const page = await openExample("/chat", { roundTrip: 300 });
  const rows = page.locator(".messages > ul > li");
  const scrollTo = (top) => page.$eval(".messages", (log, top) => log.scrollTo(0, top), top);
  const expectAtEnd = () =>
    expect
      .poll(() => page.$eval(".messages", (log) => log.scrollHeight - log.clientHeight - log.scrollTop))
      .toBeLessThan(2);
  const topOf = (text) =>
    rows
      .filter({ hasText: text })
      .evaluate((row) => row.getBoundingClientRect().y - row.closest(".messages").getBoundingClientRect().y);
  await expectAtEnd();
  expect(await rows.count()).toBe(20);

  for (const oldest of [81, 61]) {
    page.proxy.hold("down");
    await scrollTo(0);
    const top = await topOf(`Sample message ${oldest}`);
    page.proxy.release("down");
    await expect.poll(() => rows.first().textContent()).toBe(`Bot Sample message ${oldest - 20}`);
    expect(Math.abs((await topOf(`Sample message ${oldest}`)) - top)).toBeLessThan(1);
  }

  const top = await topOf("Sample message 61");
  await say(page, "**Plain**");
  await expectTexts(page, WRITTEN).toEqual([expect.stringMatching(/ \*\*Plain\*\*$/)]);
  expect([await rows.count(), await topOf("Sample message 61")]).toEqual([61, top]);

  const text = "@bot <img src=x> **b** [a](https://a.example) www.b.example &lt; `c`";
  await scrollTo(1e6);
  await say(page, text);
  await page.waitForSelector('.reply[aria-busy="true"] blockquote');
  await page.waitForSelector('.reply[aria-busy="false"] pre');
  await expectAtEnd();
  await expectText(page, ".reply blockquote").toBe(text);
  await expectTexts(page, ".markdown :is(strong, em, a, img)").toEqual(["13", "example", "Markdown"]);
  expect(await faultsOf(page)).toEqual([]);
});

test("Markdown shows HTML, images and all but web links as text", async () => {
  const refused = [
    "<script>alert(1)</script>",
    'A <b onclick="alert(1)">tag</b>',
    "[a](javascript:alert(1)) [b](JaVa&#83;cript:alert(1)) <javascript:alert(1)> [c](data:text/html,x)",
    "![d](https://a.example/d.png) [e](//a.example)",
  ];
  const text = [...refused, '[*f*](https://a.example/?q="<) `<i>&`'].join("\n\n");
  const page = await mount(h(Markdown, { text }));
  for (const source of refused) expect(page.text(".markdown")).toContain(source);
  expect(page.texts(".markdown :not(p)")).toEqual(["f", "f", "<i>&"]);
  expect(page.find("a").getAttribute("href")).toBe('https://a.example/?q="<');
});
