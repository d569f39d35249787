import { expect, test } from "vitest";
import { atRest, expectText, expectTexts, expectValue } from "../support/browser.js";
import { startProxy } from "../support/proxy.js";
import { column, expectIds, expectLocation, startBoard, visit } from "./board.js";

const STATUSES = ["backlog", "todo", "doing", "done"];

const idsWhere = (board, condition) =>
  board.query(`SELECT id FROM issues WHERE ${condition} ORDER BY place`).map(({ id }) => id);

async function totalShown(page) {
  const counts = await page.locator(".count").allTextContents();
  return counts.reduce((sum, text) => sum + Number(text.replace(",", "")), 0);
}

test("10,000 issues are seeded, and each column's page is in the URL", async () => {
  const board = await startBoard();
  const page = await board.visit("product");
  expect(await totalShown(page)).toBe(10_000);
  expect((await page.evaluate(() => rxxxt.token)).length).toBeLessThan(1000);
  const [backlog, todo] = STATUSES.map((status) => idsWhere(board, `status = '${status}'`));

  await column(page, "todo").getByLabel("Next page").click();
  await expectLocation(page).toBe("/?todo=2");
  await page.keyboard.press("Enter");
  await expectLocation(page).toBe("/?todo=3");
  await page.reload();
  await expectIds(page, "todo").toEqual(todo.slice(40, 60));
  await expectIds(page, "backlog").toEqual(backlog.slice(0, 20));
  await atRest(page);
  await page.goBack();
  await expectIds(page, "todo").toEqual(todo.slice(20, 40));
  await atRest(page);
  await column(page, "todo").getByLabel("Previous page").click();
  await expectLocation(page).toBe("/");

  await page.goto(`${board.url}/?backlog=nonsense&todo=1e99&doing=-4&done=2.5`);
  const last = Math.ceil(todo.length / 20);
  await expectTexts(page, ".pager span").toEqual(
    [1, last, 1, 2].map((number) => expect.stringMatching(`^Page ${number} of`)),
  );
  await expectIds(page, "todo").toEqual(todo.slice((last - 1) * 20));
});

test("search and filters are in the URL, start at the first page, and survive a reload and Back", async () => {
  const board = await startBoard();
  const page = await board.visit("product", "/?todo=5");
  await page.getByLabel("Search").pressSequentially("invoice ");
  await expectLocation(page).toBe("/?q=invoice+");
  await page.keyboard.type("EXPO");
  await expectLocation(page).toBe("/?q=invoice+EXPO");
  const found = "title = 'Export the invoice list as CSV'";
  expect(await totalShown(page)).toBe(idsWhere(board, found).length);
  await page.goBack();
  await expectLocation(page).toBe("/?todo=5");
  await expectValue(page, "[name=q]").toBe("");
  await page.goForward();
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
