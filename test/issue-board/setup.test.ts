import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { root } from "../../scripts/shell.js";
import { expectText, expectTexts } from "../support/browser.js";
import { projectAt } from "../support/command.js";
import { freePort } from "../support/free-port.js";
import { BOARD, expectOnline, newFolder, openDatabase, startBoard, visit } from "./board.js";

function folderWithFixture() {
  const data = newFolder();
  copyFileSync(join(root, "test/fixtures/issue-board-1.sqlite"), join(data, "board.sqlite"));
  return data;
}

test("a database of format 1 opens, and is not seeded again", async () => {
  const board = await startBoard(folderWithFixture());
  const page = await board.visit("design", "/?q=fixture&issue=1");
  await expectTexts(page, ".card h3").toEqual(["Keep the fixture readable"]);
  await expectText(page, ".attachments a").toBe("notes.txt");
  expect(board.query("SELECT id FROM issues")).toHaveLength(2);
});

test("a database of another format is refused by name", async () => {
  const data = folderWithFixture();
  openDatabase(join(data, "board.sqlite")).exec("PRAGMA user_version = 2").close();
  await expect(startBoard(data)).rejects.toThrow("board.sqlite has format 2, and this board reads format 1.");
});

test("rxxxt dev serves the board, with no warning", async () => {
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const dev = projectAt(BOARD).start(["dev", "src/main.tsx"], {
    PORT: port,
    DATA_FOLDER: folderWithFixture(),
  });
  await dev.expectOutput().toContain(url);
  const page = await visit(`${url}/?issue=1`, "design");
  await page.waitForSelector("dialog:modal");
  await expectOnline(page).toEqual(["design"]);
  await dev.expectOutput().toMatch(/^.*Listening at \S+\n$/);
});

test("SQLite is the board's dependency alone, and the board has no rxxxt or hono of its own", () => {
  const lockIn = (folder) => readFileSync(join(folder, "package-lock.json"), "utf8");
  const { packages } = JSON.parse(lockIn(BOARD));
  expect(packages["node_modules/better-sqlite3"].version).toMatch(/^12\./);
  expect(Object.keys(packages).filter((path) => /\/(rxxxt|hono)$/.test(path))).toEqual([]);
  expect(lockIn(BOARD)).not.toContain('"resolved"');
  expect(lockIn(root)).not.toContain('"node_modules/better-sqlite3"');
});
