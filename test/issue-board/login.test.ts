import { expect, test } from "vitest";
import { expectText, newContext, open, stateIn } from "../support/browser.js";
import { expectLocation, fillLogin, idsIn, PASSWORD, press, save, startBoard } from "./board.js";

const FORM_ERROR = "form > [data-error]";

test("a link leads through the login, which refuses a wrong password and an unknown name alike", async () => {
  const { url } = await startBoard();
  const page = await open(`${url}/?q=export&issue=7`);
  await expectLocation(page).toBe("/login?q=export&issue=7");
  await press(page, "Log in");
  await expectText(page, "#user ~ [data-error]").toBe("Enter your user name.");

  for (const [user, password] of [
    ["design", "open barley"],
    ["nobody", PASSWORD],
  ]) {
    await fillLogin(page, user, password);
    await page.waitForSelector("form:not([data-pending])");
    await expectText(page, FORM_ERROR).toBe("The user name or the password is wrong.");
    expect(JSON.stringify(await stateIn(page))).not.toContain(password);
  }

  await fillLogin(page, " Design");
  await expectText(page, "dialog:modal h2").toBe("Issue #7");
  await expectLocation(page).toBe("/?q=export&issue=7");
  expect(await page.textContent(".user")).toBe("design");
  expect(await page.evaluate(() => document.cookie)).toBe("");
});

test("after ten attempts in a minute, even the right password must wait", async () => {
  const { url } = await startBoard();
  const attempt = async (password) => {
    const form = /<form.*<\/form>/s.exec(html)[0];
    const hidden = [...form.matchAll(/<input type="hidden" name="([^"]+)" value="([^"]*)"/g)];
    const body = new URLSearchParams([
      ...hidden.map((match) => match.slice(1)),
      ["user", "design"],
      ["password", password],
    ]);
    return (await fetch(`${url}/login`, { method: "POST", body, headers: { origin: url } })).text();
  };
  const html = await (await fetch(`${url}/login`)).text();
  for (const answer of await Promise.all(Array.from({ length: 10 }, () => attempt("wrong"))))
    expect(answer).toContain("password is wrong");
  expect(await attempt(PASSWORD)).toContain("Too many attempts");
});

test("a logout ends the other tab too, and makes a copy of the cookie worthless", async () => {
  const board = await startBoard();
  const page = await board.visit("design");
  const otherTab = await open(board.url, { context: page.context() });
  const [{ name, value }] = await page.context().cookies();
  const statusWithCopy = async () =>
    (await fetch(board.url, { headers: { cookie: `${name}=${value}` }, redirect: "manual" })).status;
  expect(await statusWithCopy()).toBe(200);

  await press(page, "Log out");
  await expectLocation(page).toBe("/login");
  await expectLocation(otherTab).toBe("/login");
  expect(await statusWithCopy()).toBe(302);
});

test("a login expires", async () => {
  const board = await startBoard();
  const page = await board.visit("design");
  board.query("UPDATE logins SET expiresAt = unixepoch()");
  await page.reload();
  await expectLocation(page).toBe("/login");
});

test("with scripts off, one can log in, search and edit", async () => {
  const board = await startBoard();
  const page = await (await newContext({ javaScriptEnabled: false })).newPage();
  await page.goto(board.url);
  await fillLogin(page, "support");
  await page.getByLabel("Search").fill("#42");
  await page.keyboard.press("Enter");
  await expectLocation(page).toBe("/?q=%2342");
  await page.click("#issue-42");
  await page.getByLabel("Title").fill("Edited with no script");
  await page.getByLabel("Status").selectOption("doing");
  await save(page);
  await expectText(page, ".toasts").toBe("Saved #42.");
  expect(await page.textContent("#issue-42 h3")).toBe("Edited with no script");
  expect(await idsIn(page, "doing")).toEqual([42]);
});
