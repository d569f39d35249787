import axe from "axe-core";
import { expect, test } from "vitest";
import { atRest, newContext, open } from "../support/browser.js";
import { attach, expectLocation, fillLogin, idsIn, openIssue, PHONE, press, startBoard } from "./board.js";

async function expectNoFault(page) {
  await atRest(page);
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() =>
    window.axe.run({ resultTypes: ["violations"], preload: false }),
  );
  expect(violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`))).toEqual([]);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(page.viewportSize().width);
}

test.each([
  ["a desktop in light mode", { colorScheme: "light" }, (level) => level > 230],
  ["a phone in dark mode", { ...PHONE, colorScheme: "dark" }, (level) => level < 40],
])("on %s, axe finds no fault and nothing is wider than the screen", async (_, options, isRightLevel) => {
  const { url } = await startBoard();
  const refusals = [];
  const page = await open(`${url}/?q=calendar+export`, {
    context: await newContext(options),
    before: (tab) =>
      tab.on("console", (message) => message.type() === "error" && refusals.push(message.text())),
  });
  await press(page, "Log in");
  await expectNoFault(page);

  await fillLogin(page, "design");
  await page.waitForSelector(".card");
  await atRest(page);
  await page.getByLabel("Search").fill("");
  await expectLocation(page).toBe("/");
  await expectNoFault(page);
  const background = await page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  expect(background.match(/\d+/g).map(Number)).toSatisfy((levels) => levels.every(isRightLevel));

  await openIssue(page, (await idsIn(page, "backlog"))[0]);
  await attach(page, `${"a long name ".repeat(12)}.txt`, "text");
  await page.getByLabel("Title").fill("");
  await press(page, "Save");
  await expectNoFault(page);
  expect(await page.$eval(".fields", ({ scrollWidth, clientWidth }) => scrollWidth - clientWidth)).toBe(0);
  // The board has a Content-Security-Policy, whose violations Chromium logs.
  expect(refusals).toEqual([]);
});
