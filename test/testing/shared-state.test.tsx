import { browserState, createStore } from "rxxxt";
import { expect, test } from "vitest";
import { mount } from "../support/mount.js";
import { latch } from "../support/serve.js";

test("when an action has ended, every page shows what it wrote to a store, also after a slow render", async () => {
  const likes = createStore("likes", { count: 0 });
  const Likes = () => <button onclick={() => likes.state.count++}>{likes.state.count}</button>;
  const Slow = async () => {
    await new Promise((resolve) => setTimeout(resolve, 50));
    return likes.state.count;
  };
  const pages = [await mount(Likes), await mount(Likes), await mount(Slow)];
  await pages[0].click("button");
  expect(pages.map((page) => page.text())).toEqual(["1", "1", "1"]);
  likes.state.count = 7;
  await pages[0].settle();
  expect(pages.map((page) => page.text())).toEqual(["7", "7", "7"]);
});

test("a handler that waits on one page does not hold up another's actions", async () => {
  const gate = latch();
  const ada = await mount(() => <button onclick={() => gate.opened} />);
  const bob = await mount(() => <button onclick={gate.open} />);
  const waiting = ada.click("button");
  await ada.waitFor("[data-pending]");
  await bob.settle();
  await bob.click("button");
  await waiting;
  expect(ada.has("[data-pending]")).toBe(false);
});

test("a browserState works as in a browser", async () => {
  const ui = browserState("menu", { open: false });
  const page = await mount(() => (
    <>
      <button onclick={ui.toggle("open")} />
      <nav hidden={ui.not("open")} />
    </>
  ));
  expect(page.has({ role: "navigation" })).toBe(false);
  await page.click("button");
  expect(page.has({ role: "navigation" })).toBe(true);
});
