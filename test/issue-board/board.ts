import { execFile } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { root } from "../../scripts/shell.js";
import { atRest, newContext, open } from "../support/browser.js";
import { freePort } from "../support/free-port.js";
import { startNode } from "../support/start-node.js";

export const BOARD = join(root, "examples/issue-board");
export const PASSWORD = "open sesame";
export const PHONE = { viewport: { width: 375, height: 740 }, isMobile: true, hasTouch: true };

export const openDatabase = (file) => new (createRequire(`${BOARD}/`)("better-sqlite3"))(file);

const folder = mkdtempSync(join(tmpdir(), "rxxxt-board-"));
const built = join(folder, "built");
/** The data of the first server, before any test has touched it. */
const seeded = join(folder, "seeded");

beforeAll(async () => {
  symlinkSync(join(BOARD, "node_modules"), join(folder, "node_modules"), "junction");
  const command = [join(root, "dist/server/cli/main.js"), "build", "src/main.tsx", "--out", built];
  await promisify(execFile)(process.execPath, command, { cwd: BOARD });
});

afterAll(() => rmSync(folder, { recursive: true, force: true }));

export const newFolder = () => mkdtempSync(join(folder, "data-"));

/** The production build in a process of its own, on fresh data. Anything that it logs as an error fails the test. */
export async function startBoard(givenData) {
  const data = givenData ?? newFolder();
  if (!givenData && existsSync(seeded)) cpSync(seeded, data, { recursive: true });
  const env = {
    NODE_ENV: "production",
    JWT_SECRET: "the secret of the issue board's tests",
    DATA_FOLDER: data,
    PORT: await freePort(),
    TMPDIR: folder,
  };
  let running;
  let logged = "";
  onTestFinished(() => expect(logged).toBe(""));

  async function start() {
    running = await startNode([built], { env });
    running.child.stderr.on("data", (chunk) => (logged += chunk));
  }

  async function stop(signal) {
    running.child.kill(signal);
    await running.exited;
  }

  function query(sql, ...values) {
    const database = openDatabase(join(data, "board.sqlite"));
    try {
      const statement = database.prepare(sql);
      return statement.reader ? statement.all(...values) : statement.run(...values);
    } finally {
      database.close();
    }
  }

  await start();
  if (!givenData && !existsSync(seeded)) cpSync(data, seeded, { recursive: true });
  const { url } = running;
  return {
    url,
    data,
    start,
    stop,
    query,
    visit: (user, path = "/", options) => visit(url + path, user, options),
  };
}

export async function fillLogin(page, user, password = PASSWORD) {
  await page.getByLabel("User name").fill(user);
  await page.getByLabel("Password").fill(password);
  await press(page, "Log in");
}

/** Logs in from a browser profile of its own. */
export async function visit(url, user, options) {
  const page = await open(url, { context: await newContext(options) });
  await fillLogin(page, user);
  await page.waitForSelector(".columns");
  await atRest(page);
  return page;
}

export const press = (page, name) => page.getByRole("button", { name, exact: true }).click();

export const card = (page, id) => page.locator(`#issue-${id}`);

export const column = (page, status) => page.locator(`#${status} .cards`);

/** The cards that are rendered. */
export const idsIn = (page, status) =>
  page.$$eval(`#${status} .card`, (cards) => cards.map(({ id }) => Number(id.slice("issue-".length))));

/** The cards that are wholly in view. */
export const idsInView = (page, status) =>
  column(page, status).evaluate((list) => {
    const view = list.getBoundingClientRect();
    const isInView = ({ top, bottom }) => top >= view.top - 1 && bottom <= view.bottom + 1;
    return [...list.querySelectorAll(".card")]
      .filter((one) => isInView(one.getBoundingClientRect()))
      .map(({ id }) => Number(id.slice("issue-".length)));
  });

export const idsWhere = (board, condition) =>
  board.query(`SELECT id FROM issues WHERE ${condition} ORDER BY place`).map(({ id }) => id);

/** Scrolls the card at an index to the top of its column, and returns the cards in view when they have arrived. */
export async function scrollTo(page, status, index) {
  await column(page, status).evaluate((list, top) => list.scrollTo(0, top), index * 104);
  await expect.poll(async () => (await idsInView(page, status)).length).toBeGreaterThan(3);
  await atRest(page);
  return idsInView(page, status);
}

/** Picks a card up with Space, presses the keys, and drops it. No key waits for an answer. */
export async function moveByKeys(page, id, ...keys) {
  await card(page, id).focus();
  for (const key of ["Space", ...keys, "Space"]) await page.keyboard.press(key);
}

export const expectIds = (page, status) => expect.poll(() => idsIn(page, status));

export const expectLocation = (page) => expect.poll(() => page.url().replace(/^http:\/\/[^/]+/, ""));

export const expectFocus = (page) => expect.poll(() => page.evaluate(() => document.activeElement.id));

export const expectOnline = (page) =>
  expect.poll(() => page.$$eval(".online .avatar", (avatars) => avatars.map(({ title }) => title).sort()));

export async function openIssue(page, id) {
  await page.click(`#issue-${id}`);
  await page.waitForSelector("dialog:modal");
}

export const dialogGone = (page) => page.waitForSelector("dialog", { state: "detached" });

export async function save(page, button = "Save") {
  await press(page, button);
  await dialogGone(page);
}

export async function attach(page, name, content) {
  await page.setInputFiles("[type=file]", { name, mimeType: "text/plain", buffer: Buffer.from(content) });
  await page.waitForSelector(`.attachments li:has-text("${name}"):not(:has(progress))`);
}

/** Presses the mouse on a card, and carries it to just inside the top of another. */
export async function carry(page, id, targetId) {
  const from = await card(page, id).boundingBox();
  const to = await card(page, targetId).boundingBox();
  await page.mouse.move(from.x + 60, from.y + 20);
  await page.mouse.down();
  await page.mouse.move(to.x + 60, to.y + 8, { steps: 3 });
}
