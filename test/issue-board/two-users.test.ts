import { expect, test } from "vitest";
import { atRest, expectText, expectValue, open } from "../support/browser.js";
import {
  attach,
  card,
  carry,
  expectFocus,
  expectIds,
  expectLocation,
  expectOnline,
  idsIn,
  idsInView,
  moveByKeys,
  openIssue,
  press,
  save,
  scrollTo,
  startBoard,
} from "./board.js";

test("users see who is online and who is editing, each user once", async () => {
  const board = await startBoard();
  const design = await board.visit("design");
  await expectOnline(design).toEqual(["design"]);
  const support = await board.visit("support");
  const secondTab = await open(board.url, { context: support.context() });
  await expectOnline(design).toEqual(["design", "support"]);

  const [id] = await idsIn(design, "todo");
  await openIssue(secondTab, id);
  await expectText(design, `#issue-${id} .editors`).toBe("Support is editing");
  expect(await support.locator(".editors").count()).toBe(0);
  await secondTab.close();
  await expect.poll(() => design.locator(".editors").count()).toBe(0);
  await expectOnline(design).toEqual(["design", "support"]);

  await press(support, "Log out");
  await expectOnline(design).toEqual(["design"]);
});

test("two users edit one issue, and the changes of both are kept", async () => {
  const board = await startBoard();
  const [design, support] = await Promise.all([board.visit("design"), board.visit("support")]);
  const [id] = await idsIn(design, "todo");
  await openIssue(design, id);
  await openIssue(support, id);
  await expectText(design, "dialog .editors").toBe("Support is editing");

  await design.getByLabel("Title").fill("Half a ti");
  await support.getByLabel("Description").fill("From support");
  await support.getByLabel("Status").selectOption("doing");
  await attach(support, "log.txt", "A line");
  await save(support);
  await expectValue(design, "#description").toBe("From support");
  await expectText(design, ".attachments a").toBe("log.txt");
  await expectText(design, "dialog .editors").toBe("");

  await design.keyboard.type("tle");
  await save(design);
  await expectText(support, `#doing #issue-${id} h3`).toBe("Half a title");
  expect(board.query("SELECT description FROM issues WHERE id = ?", id)).toEqual([
    { description: "From support" },
  ]);
});

test("a teammate's changes disturb neither a drag, a scrolled column nor the keyboard's focus", async () => {
  const board = await startBoard();
  const [design, support] = await Promise.all([board.visit("design"), board.visit("support")]);
  const [id] = await idsIn(design, "backlog");
  const [first, second] = await idsIn(design, "done");
  await carry(design, id, second);
  const inView = await scrollTo(design, "doing", 300);
  await moveByKeys(support, (await idsIn(support, "todo"))[0], "ArrowRight");
  await moveByKeys(support, id, "ArrowRight");
  await expectText(design, "#backlog .count").toBe("3,343");
  expect([await design.textContent("#doing .count"), await idsInView(design, "doing")]).toEqual([
    "1,100",
    inView,
  ]);
  await design.mouse.up();
  await expect.poll(async () => (await idsIn(support, "done")).slice(0, 3)).toEqual([first, id, second]);
  await expectFocus(support).toBe(`issue-${id}`);
});

test.each(["SIGKILL", "SIGTERM"])("two users work on across a restart by %s", async (signal) => {
  const board = await startBoard();
  const location = "/?q=export";
  const [design, support] = await Promise.all([
    board.visit("design", location),
    board.visit("support", location),
  ]);
  const [edited, moved] = await idsIn(design, "todo");
  const [doing] = await idsIn(design, "doing");
  await carry(support, moved, doing);
  await support.mouse.up();
  await expectIds(design, "doing").toContain(moved);
  const inView = await scrollTo(design, "backlog", 100);
  await openIssue(design, edited);
  await attach(design, "before.txt", "Uploaded to the first process");
  await design.getByLabel("Title").fill("Export before,");
  await atRest(design);
  for (const page of [design, support]) await page.evaluate(() => (window.isFirstLoad = true));

  await board.stop(signal);
  for (const page of [design, support]) await page.waitForSelector("html:not([data-rxxxt=connected])");
  await design.keyboard.type(" during");
  await moveByKeys(support, moved, "ArrowRight");
  await board.start();

  for (const page of [design, support]) await expectIds(page, "done").toContain(moved);
  for (const page of [design, support]) await expectOnline(page).toEqual(["design", "support"]);
  await expectText(support, `#issue-${edited} .editors`).toBe("Design is editing");
  await expectFocus(support).toBe(`issue-${moved}`);
  expect(await design.locator("dialog:modal").count()).toBe(1);
  await design.keyboard.type(" and after");
  await save(design);

  await expectText(support, `#issue-${edited} h3`).toBe("Export before, during and after");
  await card(support, edited).getByLabel("Attachments: 1").waitFor();
  expect(await idsInView(design, "backlog")).toEqual(inView);
  await carry(design, edited, doing);
  await design.mouse.up();
  await expectIds(support, "doing").toContain(edited);
  for (const page of [design, support]) {
    await expectLocation(page).toBe(location);
    expect(await page.evaluate(() => window.isFirstLoad)).toBe(true);
  }
  expect(board.query("SELECT count(*) AS count FROM issues")).toEqual([{ count: 10_000 }]);
});
