import { expect, test } from "vitest";
import { atRest, expectText } from "../support/browser.js";
import { startProxy } from "../support/proxy.js";
import {
  card,
  carry,
  column,
  expectFocus,
  expectIds,
  expectLocation,
  idsIn,
  idsInView,
  idsWhere,
  moveByKeys,
  PHONE,
  scrollTo,
  startBoard,
  visit,
} from "./board.js";

const storedIn = (board, status) => idsWhere(board, `status = '${status}'`);

test("the mouse drags a card between scrolled columns and into an empty one, and Escape calls that off", async () => {
  const board = await startBoard();
  const page = await board.visit("frontend", "/?kind=bug");
  const [, id] = await scrollTo(page, "backlog", 700);
  const [first, second, third] = await scrollTo(page, "doing", 200);
  const stored = () => idsWhere(board, "status = 'doing' AND kind = 'bug'").slice(200, 204);

  await carry(page, id, second);
  expect((await idsInView(page, "doing")).slice(0, 3)).toEqual([first, id, second]);
  await page.keyboard.press("Escape");
  await page.mouse.up();
  await atRest(page);
  expect((await idsInView(page, "backlog"))[1]).toBe(id);

  await carry(page, id, second);
  await page.mouse.up();
  await expect.poll(stored).toEqual([first, id, second, third]);
  await carry(page, third, id);
  await page.mouse.up();
  await expect.poll(stored).toEqual([first, third, id, second]);
  await atRest(page);
  expect((await idsInView(page, "doing")).slice(0, 4)).toEqual(stored());
  expect(await page.locator("[data-sorting], dialog").count()).toBe(0);
  await expectLocation(page).toBe("/?kind=bug");

  await page.getByLabel("Search").fill(`#${id}`);
  await expectIds(page, "done").toEqual([]);
  await card(page, id).dragTo(column(page, "done"));
  await expect.poll(() => storedIn(board, "done")).toContain(id);
  await expectIds(page, "done").toEqual([id]);
});

test("at a round trip of 600 ms, a card stays in the hand while its column scrolls far away", async () => {
  const board = await startBoard();
  const proxy = await startProxy(Number(new URL(board.url).port));
  const page = await visit(proxy.url, "frontend");
  proxy.delay = 300;
  const todo = storedIn(board, "todo");
  await carry(page, todo[0], todo[2]);
  await page.mouse.wheel(0, 50 * 104);
  await expect.poll(() => idsInView(page, "todo")).toEqual([todo[51], todo[52], todo[0], todo[53]]);
  await page.mouse.up();
  // The next move does not wait for the answer.
  await moveByKeys(page, todo[0], "ArrowDown", "ArrowRight");
  await expect.poll(() => storedIn(board, "doing")[3]).toBe(todo[0]);
  await atRest(page);
  expect(await idsInView(page, "todo")).toEqual(todo.slice(51, 55));
  await expectFocus(page).toBe(`issue-${todo[0]}`);
});

test("a swipe scrolls, and a held card goes to the column beyond the edge of a phone", async () => {
  const board = await startBoard();
  const page = await board.visit("frontend", "/", PHONE);
  const screen = await page.context().newCDPSession(page);
  const touch = (type, ...touchPoints) => screen.send("Input.dispatchTouchEvent", { type, touchPoints });
  // They are sent together, since a pause after the first would be a long press.
  await Promise.all([
    touch("touchStart", { x: 150, y: 600 }),
    ...[550, 400, 300].map((y) => touch("touchMove", { x: 150, y })),
  ]);
  await expect.poll(() => column(page, "backlog").evaluate((list) => list.scrollTop)).toBeGreaterThan(200);
  await touch("touchCancel");

  const [, id] = await scrollTo(page, "backlog", 2000);
  await scrollTo(page, "done", 3000);
  const y = (await card(page, id).boundingBox()).y + 20;
  await touch("touchStart", { x: 150, y });
  await page.waitForSelector("[data-sorting]");
  await touch("touchMove", { x: 200, y });
  await touch("touchMove", { x: 345, y });
  await page.waitForSelector("#done [data-sorting]");
  await touch("touchEnd");
  await expect.poll(() => storedIn(board, "done").indexOf(id)).toBe(3001);
  await expectLocation(page).toBe("/");
});

test("the keyboard moves a card, which keeps the focus, to the far end of a column", async () => {
  const board = await startBoard();
  const page = await board.visit("frontend");
  const [id] = await idsIn(page, "todo");
  await scrollTo(page, "doing", 40);
  await page.getByRole("link", { name: "New issue" }).focus();
  for (const key of ["Tab", "Enter", "Tab", "Tab", "Tab"]) await page.keyboard.press(key);
  await expectFocus(page).toBe(`issue-${id}`);

  await moveByKeys(page, id, "ArrowUp", "ArrowRight", "ArrowDown");
  await expectText(page, "rxxxt-sort-status").toBe("Dropped. Position 42 of 1100 in In progress.");
  await expect.poll(() => storedIn(board, "doing").indexOf(id)).toBe(41);
  await atRest(page);

  for (const [status, keys, last, index] of [
    ["done", ["Space", "ArrowRight", "End"], "Escape", 41],
    ["doing", ["Space", "End"], "Space", 1099],
  ]) {
    for (const key of keys) await page.keyboard.press(key);
    await expect
      .poll(async () => (await idsInView(page, status)).slice(-2))
      .toEqual([storedIn(board, status).at(-1), id]);
    await page.keyboard.press(last);
    await expect.poll(() => storedIn(board, "doing").indexOf(id)).toBe(index);
    await atRest(page);
    expect(await idsInView(page, "doing")).toContain(id);
    await expectFocus(page).toBe(`issue-${id}`);
  }
  await page.keyboard.press("Enter");
  await expectText(page, "dialog h2").toBe(`Issue #${id}`);
});
