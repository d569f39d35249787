import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { atRest, expectText, expectTexts, expectValue } from "../support/browser.js";
import { startProxy } from "../support/proxy.js";
import {
  column,
  expectIds,
  expectLocation,
  idsInView,
  idsWhere,
  press,
  scrollTo,
  startBoard,
  visit,
} from "./board.js";

const STATUSES = ["backlog", "todo", "doing", "done"];

async function totalShown(page) {
  const counts = await page.locator(".count").allTextContents();
  return counts.reduce((sum, text) => sum + Number(text.replace(",", "")), 0);
}

test("the columns scroll through 10,000 issues, also from an address with page numbers", async () => {
  const board = await startBoard();
  const page = await board.visit("product", "/?backlog=nonsense&todo=3", {
    viewport: { width: 1280, height: 2200 },
  });
  expect(await totalShown(page)).toBe(10_000);
  const todo = idsWhere(board, "status = 'todo'");
  await expect.poll(() => idsInView(page, "todo")).toEqual(todo.slice(0, 19));
  await page.setViewportSize({ width: 1280, height: 760 });
  expect(await scrollTo(page, "todo", 1000)).toEqual(todo.slice(1000, 1005));
  for (const status of STATUSES) {
    await column(page, status).press("End");
    await expect
      .poll(() => idsInView(page, status))
      .toEqual(idsWhere(board, `status = '${status}'`).slice(-5));
  }
  expect(await page.locator(".card").count()).toBeLessThan(100);
  expect((await page.evaluate(() => rxxxt.token)).length).toBeLessThan(1500);

  const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Export")]);
  const exported = JSON.parse(readFileSync(await download.path(), "utf8"));
  expect(exported.map(({ id }) => id)).toEqual(
    STATUSES.flatMap((status) => idsWhere(board, `status = '${status}'`)),
  );
});

test("search and filters are in the URL, start at the top, and survive a reload and Back", async () => {
  const board = await startBoard();
  const page = await board.visit("product");
  await scrollTo(page, "todo", 100);
  await page.getByLabel("Search").pressSequentially("invoice ");
  await expectLocation(page).toBe("/?q=invoice+");
  expect(await column(page, "todo").evaluate((list) => list.scrollTop)).toBe(0);
  await page.keyboard.type("EXPO");
  await expectLocation(page).toBe("/?q=invoice+EXPO");
  const found = "title = 'Export the invoice list as CSV'";
  expect(await totalShown(page)).toBe(idsWhere(board, found).length);
  await page.getByRole("link", { name: "Issue board" }).click();
  await expectValue(page, "[name=q]").toBe("");
  await page.goBack();
  await expectValue(page, "[name=q]").toBe("invoice EXPO");

  await page.getByLabel("Filter by assignee").selectOption("design");
  await expectLocation(page).toBe("/?q=invoice+EXPO&assignee=design");
  await page.reload();
  await atRest(page);
  expect(await totalShown(page)).toBeGreaterThan(0);
  for (const status of STATUSES)
    await expectIds(page, status).toEqual(
      idsWhere(board, `${found} AND assignee = 'design' AND status = '${status}'`),
    );

  await page.getByLabel("Filter by kind").selectOption("bug");
  await expectTexts(page, ".empty").toEqual(STATUSES.map(() => "No issues"));
});

test("an answer that comes late takes no typing out of the search field", async () => {
  const board = await startBoard();
  const proxy = await startProxy(Number(new URL(board.url).port));
  const page = await visit(proxy.url, "product");
  proxy.hold("down");
  await page.getByLabel("Search").pressSequentially("export");
  await page.waitForSelector(".toolbar form[data-pending]");
  await expect.poll(() => proxy.isHolding("down")).toBe(true);
  proxy.hold("up");
  await page.keyboard.type(" cal");
  proxy.release("down");
  await expectLocation(page).toMatch(/^\/\?q=e/);
  await page.keyboard.type("endar");
  proxy.release("up");
  await expectLocation(page).toBe("/?q=export+calendar");
  expect(await page.inputValue("[name=q]")).toBe("export calendar");
});

test("a search finds a number, and takes the syntax of SQL and FTS5 as text", async () => {
  const board = await startBoard();
  const page = await board.visit("product");
  for (const [text, total] of [
    ["#77", 1],
    ['"*:()^-', 10_000],
    ["'; DROP TABLE issues; --", 0],
    ['(calendar") ^translate', idsWhere(board, "title = 'Translate the calendar'").length],
    ["calendar NOT NEAR", 0],
  ]) {
    await page.getByLabel("Search").fill(text);
    await expectLocation(page).toBe(`/?${new URLSearchParams({ q: text })}`);
    expect(await totalShown(page)).toBe(total);
  }
  await page.goto(`${board.url}/?issue=10001`);
  await expectText(page, "dialog h2").toBe("No such issue");
  expect((await page.goto(`${board.url}/elsewhere`)).status()).toBe(404);
});
