import assert from "node:assert/strict";
import { news, Page } from "./page.js";

const { test } = globalThis.Deno ?? (await import(globalThis.Bun ? "bun:test" : "node:test"));
// It finds node:test only if that has loaded before it.
const { mount } = await import("rxxxt/testing");
const timeout = 30_000;
let page;

for (const transport of ["websocket", "http"]) {
  test(`a page works over ${transport}`, async () => {
    page = await mount(Page, { app: { transport, uploadDirectory: "uploads" }, timeout });
    assert.equal(page.text("#live"), String(transport === "websocket"));
    await page.click("#count");
    await page.upload("input", { name: "a.txt", content: "hello" });
    await page.click("#save");
    assert.equal(page.text("#uploaded"), "a.txt: 5");
    await page.restart();
    await page.click("#count");
    assert.equal(page.text("#count"), "Count 2");
    if (transport === "websocket") {
      news.state.text = "pushed";
      await page.waitFor(() => page.text("#news") === "pushed");
    }
  });
}

test("the page has closed with its test", async () => {
  await assert.rejects(page.click("#count"), /closed/);
});
