import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { atRest, expectText, expectTexts, expectValue } from "../support/browser.js";
import { startProxy } from "../support/proxy.js";
import {
  attach,
  card,
  dialogGone,
  expectFocus,
  expectIds,
  expectLocation,
  idsIn,
  idsInView,
  openIssue,
  press,
  save,
  scrollTo,
  startBoard,
  visit,
} from "./board.js";

const issueIn = (board, id) => board.query("SELECT * FROM issues WHERE id = ?", id)[0];

test("the dialog saves only what is valid, and the search then finds the new words alone", async () => {
  const board = await startBoard();
  const page = await board.visit("design");
  const [, id] = await idsIn(page, "todo");
  const before = issueIn(board, id);
  await openIssue(page, id);
  await expectLocation(page).toBe(`/?issue=${id}`);
  expect([await page.inputValue("#title"), await page.title()]).toEqual([
    before.title,
    `Issue #${id} · Issue board`,
  ]);

  await page.getByLabel("Title").fill("   ");
  await page.getByLabel("Priority").selectOption("urgent");
  await page.selectOption("#assignee", "");
  await press(page, "Save");
  await expectTexts(page, "[data-error]:not(:empty)").toEqual([
    "Give the issue a title.",
    "An urgent issue needs an assignee.",
  ]);
  await expectFocus(page).toBe("title");

  await page.getByLabel("Title").fill("<b>Zebra</b> crossing");
  await page.$eval("#assignee", (select) => select.add(new Option("Gone", "gone")));
  await page.selectOption("#assignee", "gone");
  await press(page, "Save");
  await expectTexts(page, "[data-error]:not(:empty)").toEqual(["There is no such user."]);
  expect(issueIn(board, id)).toEqual(before);

  await page.selectOption("#assignee", "support");
  await page.getByLabel("Description").fill("");
  await page.getByLabel("Status").selectOption("done");
  await save(page);
  await expectText(page, ".toasts").toBe(`Saved #${id}.`);
  await expectFocus(page).toBe(`issue-${id}`);
  expect((await idsIn(page, "done"))[0]).toBe(id);
  expect(await page.textContent(`#issue-${id} h3`)).toBe("<b>Zebra</b> crossing");
  expect(issueIn(board, id)).toMatchObject({ description: "", priority: "urgent", assignee: "support" });

  await expectText(page, ".toasts").toBe("");
  await page.getByLabel("Search").fill("zebra");
  await expectIds(page, "done").toEqual([id]);
  await page.getByLabel("Search").fill(`zebra ${before.title}`);
  await expectIds(page, "done").toEqual([]);
});

test("Escape, Cancel and Back each discard the edit, and give the focus back to a card far down", async () => {
  const board = await startBoard();
  const page = await board.visit("design", "/?kind=bug");
  const inView = await scrollTo(page, "todo", 500);
  const [, id] = inView;
  const before = issueIn(board, id);
  for (const close of [
    () => page.keyboard.press("Escape"),
    () => page.getByRole("link", { name: "Cancel" }).click(),
    () => page.goBack(),
  ]) {
    await openIssue(page, id);
    expect(await page.inputValue("#title")).toBe(before.title);
    await page.getByLabel("Title").fill("Never saved");
    await close();
    await dialogGone(page);
    await expectLocation(page).toBe("/?kind=bug");
    await expectFocus(page).toBe(`issue-${id}`);
    expect([await idsInView(page, "todo"), await page.title()]).toEqual([inView, "Issue board"]);
  }
  expect(issueIn(board, id)).toEqual(before);
});

test("a new issue takes attachments, which only a user can download, and which can be removed", async () => {
  const board = await startBoard();
  const page = await board.visit("design");
  await page.getByRole("link", { name: "New issue" }).click();
  await page.getByLabel("Title").fill("With files");
  const huge = join(board.data, "huge.bin");
  writeFileSync(huge, Buffer.alloc(10_000_001));
  await page.setInputFiles("[type=file]", huge);
  await expectText(page, ".attachments [data-error]").toContain("huge.bin");
  await attach(page, "mistake.txt", "wrong");
  await attach(page, "größe.html", "<script>alert(1)</script>");
  await press(page, "Remove mistake.txt");
  await save(page, "Create");
  expect((await idsIn(page, "backlog"))[0]).toBe(10_001);
  expect(await card(page, 10_001).getByLabel("Attachments: 1").count()).toBe(1);

  await openIssue(page, 10_001);
  const link = page.getByRole("link", { name: "größe.html" });
  const [download] = await Promise.all([page.waitForEvent("download"), link.click()]);
  expect(readFileSync(await download.path(), "utf8")).toBe("<script>alert(1)</script>");
  const [{ name, value }] = await page.context().cookies();
  const asUser = () => fetch(download.url(), { headers: { cookie: `${name}=${value}` } });
  const { headers } = await asUser();
  expect(headers.get("content-type")).toBe("application/octet-stream");
  expect(decodeURIComponent(headers.get("content-disposition"))).toMatch(/^attachment;.*größe\.html/);
  expect((await fetch(download.url(), { redirect: "manual" })).headers.get("location")).toBe("/login");

  page.once("dialog", (question) => question.dismiss());
  await press(page, "Remove größe.html");
  await atRest(page);
  expect((await asUser()).status).toBe(200);
  page.once("dialog", (question) => question.accept());
  await press(page, "Remove größe.html");
  await expectTexts(page, ".attachments li, .clips").toEqual([]);
  expect((await asUser()).status).toBe(404);
  await expect.poll(() => readdirSync(join(board.data, "attachments"))).toEqual([]);
});

test("on a slow connection, a dialog that is closed and opened again at once starts afresh", async () => {
  const board = await startBoard();
  const proxy = await startProxy(Number(new URL(board.url).port));
  const page = await visit(proxy.url, "design");
  const [first, second] = await idsIn(page, "todo");
  await openIssue(page, first);
  for (const id of [first, second]) {
    await page.getByLabel("Title").fill("Never saved");
    await atRest(page);
    proxy.hold("down");
    await page.keyboard.press("Escape");
    await card(page, id).click();
    proxy.release("down");
    await atRest(page);
    await expectText(page, "dialog:modal h2").toBe(`Issue #${id}`);
    await expectValue(page, "#title").toBe(issueIn(board, id).title);
    await expectLocation(page).toBe(`/?issue=${id}`);
  }
});
