import { expect, test } from "vitest";
import { atRest, expectText } from "../support/browser.js";
import {
  card,
  carry,
  column,
  expectFocus,
  expectIds,
  expectLocation,
  idsIn,
  PHONE,
  startBoard,
} from "./board.js";

const TALL = { viewport: { width: 1280, height: 900 } };

test("the mouse drags a card to another column and within one, and Escape calls that off", async () => {
  const board = await startBoard();
  const page = await board.visit("frontend", "/?doing=3&kind=bug", TALL);
  const [id, ...backlog] = await idsIn(page, "backlog");
  const [first, second, third, ...rest] = await idsIn(page, "doing");

  await carry(page, id, second);
  expect(await card(page, second).getAttribute("data-drop")).toBe("above");
  await page.keyboard.press("Escape");
  await page.mouse.up();
  await atRest(page);
  await expectIds(page, "backlog").toEqual([id, ...backlog]);

  await carry(page, id, second);
  await page.mouse.up();
  await expectIds(page, "doing").toEqual([first, id, second, third, ...rest.slice(0, -1)]);
  expect(await idsIn(page, "backlog")).not.toContain(id);

  await carry(page, first, third);
  await page.mouse.up();
  const order = [id, second, first, third, ...rest.slice(0, -1)];
  await expectIds(page, "doing").toEqual(order);
  await expectLocation(page).toBe("/?doing=3&kind=bug");
  expect(await page.locator(".carried, .lifted, [data-drop], dialog").count()).toBe(0);
  await page.reload();
  await expectIds(page, "doing").toEqual(order);
});

test("a card can be dropped into an empty column, and stays in sight at the end of a full page", async () => {
  const board = await startBoard();
  const page = await board.visit("frontend", "/", TALL);
  const [id] = await idsIn(page, "backlog");
  const todo = await idsIn(page, "todo");
  await carry(page, id, todo[1]);
  await column(page, "todo").locator(".pager").hover();
  await page.waitForSelector("[data-drop=below]");
  await page.mouse.up();
  await expectIds(page, "todo").toEqual([...todo.slice(0, -1), id]);

  await page.getByLabel("Search").fill(`#${id}`);
  await expectIds(page, "done").toEqual([]);
  await card(page, id).dragTo(column(page, "done"));
  await expectIds(page, "done").toEqual([id]);
});

test("a finger drags a card by its grip, and the board scrolls to the column beyond the edge", async () => {
  const board = await startBoard();
  const page = await board.visit("frontend", "/", PHONE);
  const [, id] = await idsIn(page, "backlog");
  const screen = await page.context().newCDPSession(page);
  const touch = (type, ...touchPoints) => screen.send("Input.dispatchTouchEvent", { type, touchPoints });
  const grip = await card(page, id).locator(".grip").boundingBox();
  const y = grip.y + 20;
  await touch("touchStart", { x: grip.x + 20, y });
  await touch("touchMove", { x: 200, y });
  await touch("touchMove", { x: 345, y });
  await page.waitForSelector("[data-status=done][data-drop]");
  await touch("touchEnd");
  await expectIds(page, "done").toContain(id);
});

test("Shift with the arrows moves a card, which keeps the focus, also over the end of a page", async () => {
  const board = await startBoard();
  const page = await board.visit("frontend", "/?doing=2");
  const [id] = await idsIn(page, "backlog");
  const doing = await idsIn(page, "doing");
  await page.getByRole("link", { name: "New issue" }).focus();
  await page.keyboard.press("Tab");
  await expectFocus(page).toBe(`issue-${id}`);

  // No key waits for the answer to the one before. The first two have nowhere to go.
  for (const key of ["Left", "Up", "Right", "Right", "Right", "Left", "Down"])
    await page.keyboard.press(`Shift+Arrow${key}`);
  await expectIds(page, "doing").toEqual([doing[0], id, ...doing.slice(1, -1)]);
  await expectText(page, ".toasts").toBe(`Moved #${id} to In progress, position 22.`);
  await expectFocus(page).toBe(`issue-${id}`);

  for (const key of ["Up", "Up"]) await page.keyboard.press(`Shift+Arrow${key}`);
  await expectLocation(page).toBe("/");
  expect((await idsIn(page, "doing")).at(-1)).toBe(id);
  await expectFocus(page).toBe(`issue-${id}`);
  await expectText(page, ".toasts").toBe(`Moved #${id} to In progress, position 20.`);
  const { y } = await card(page, id).boundingBox();
  expect(y).toBeLessThan((await column(page, "doing").locator(".pager").boundingBox()).y);
  await page.keyboard.press("Enter");
  await expectText(page, "dialog h2").toBe(`Issue #${id}`);
});
