import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { createExamples } from "../../examples/app.js";
import { EXAMPLES } from "../../examples/catalogue.js";
import { expectText, newContext } from "../support/browser.js";
import { SECRET } from "../support/serve.js";
import { openExample } from "./open-example.js";

test("the index leads to every example, each of which fits a phone and names its source", async () => {
  const context = await newContext({ viewport: { width: 320, height: 640 } });
  const page = await openExample("/", { context });
  for (const { title } of EXAMPLES) {
    await page.getByRole("link", { name: title, exact: true }).click();
    await expectText(page, "h1").toBe(title);
    expect(await page.title()).toBe(`${title} · rxxxt`);
    expect(await page.evaluate(() => document.documentElement.scrollWidth), title).toBe(320);
    const source = await page.textContent("main > .note code");
    expect(existsSync(new URL(`../../${source}`, import.meta.url)), source).toBe(true);
    await page.getByRole("link", { name: "All examples" }).click();
  }
});

test.each([
  ["/routes/planets/2", 200, "Venus"],
  ["/routes/planets/9", 404, "No such page"],
  ["/routes/planets/pluto", 404, "No such page"],
  ["/nowhere", 404, "There is no example at"],
  ["/public/missing.css", 404, "There is no example at"],
])("%s is answered with %i", async (path, status, text) => {
  const app = createExamples({ secret: SECRET, transport: "http" });
  const response = await app.fetch(new Request(`http://localhost${path}`));
  expect(response.status).toBe(status);
  expect(await response.text()).toContain(text);
});
