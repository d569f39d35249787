import { expect, test } from "vitest";
import { EXAMPLES } from "../../examples/catalogue.js";
import { atRest } from "../support/browser.js";
import { faultsOf } from "./faults.js";
import { openExample } from "./open-example.js";

test("the index has no serious fault, and one that is put there is found", async () => {
  const page = await openExample("/");
  expect(await faultsOf(page)).toEqual([]);
  await page.$eval("main", (main) => main.append(document.createElement("button")));
  expect(await faultsOf(page)).toEqual(Array(2).fill(expect.stringContaining("button-name")));
});

test.each(EXAMPLES)("$title has no serious fault, nor have the pages that it links to", async ({ path }) => {
  const page = await openExample(path);
  const faults = [];
  // Of pages whose paths differ only in a number, one is enough.
  const kindOf = (url) => new URL(url).pathname.replace(/\d+/g, "0");
  const pages = new Map([[kindOf(page.url()), page.url()]]);
  for (const url of pages.values()) {
    if (url !== page.url()) await page.goto(url);
    await atRest(page);
    faults.push(...(await faultsOf(page)));
    for (const href of await page.$$eval(`a[data-rx-link][href^="${path}/"]`, (links) =>
      links.map((link) => link.href),
    ))
      if (!pages.has(kindOf(href))) pages.set(kindOf(href), href);
  }
  expect(faults).toEqual([]);
});

test("the sign-up form has no serious fault while it shows its errors", async () => {
  const page = await openExample("/sign-up");
  await page.click("[type=submit]");
  await page.waitForSelector('[aria-invalid="true"]');
  expect(await faultsOf(page)).toEqual([]);
});
