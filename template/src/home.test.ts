import { mount } from "rxxxt/testing";
import { expect, test } from "vitest";
import { Home } from "./home.js";

test("the button counts, and the count survives a restart of the server", async () => {
  const page = await mount(Home);
  await page.click({ role: "button", name: "Count: 0" });
  await page.restart();
  expect(page.text("button")).toBe("Count: 1");
});
