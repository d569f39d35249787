import { describe, expect, test } from "vitest";
import { atRest, expectText, expectTexts, expectValue, newContext, open } from "../support/browser.js";
import { TRANSPORTS } from "../support/serve.js";
import { faultsOf } from "./faults.js";
import { openExample } from "./open-example.js";

const expectTitles = (page) => expectTexts(page, ".todo-list .title");
const follow = (page, name) => page.getByRole("link", { name, exact: true }).click();

/** Follows the link to TodoMVC, and types these texts without waiting for any answer. */
async function openWith(texts, transport) {
  const page = await openExample("/", { transport, roundTrip: 300 });
  await follow(page, "TodoMVC");
  await page.waitForSelector(".new-todo:focus");
  await page.evaluate(() => {
    window.lost = [];
    rxxxt.on("rxxxt:lost", ({ events }) => lost.push(...events.map(({ type }) => type)));
  });
  expect(await page.locator(".todo-list, footer, .toggle-all:visible").count()).toBe(0);
  await page.keyboard.type(texts.map((text) => `${text}\n`).join(""), { delay: 15 });
  await atRest(page);
  return page;
}

describe.each(TRANSPORTS)("at a 300 ms round trip over %s", (transport) => {
  test("todos are entered quickly, and edited without waiting", async () => {
    const page = await openWith([" <b>Milk ", "  ", "Tea", "Tea", "Eggs", "Jam"], transport);
    await expectTitles(page).toEqual(["<b>Milk", "Tea", "Tea", "Eggs", "Jam"]);
    await expectValue(page, ".new-todo").toBe("");
    const edit = async (index, text) => {
      await page.locator(".title").nth(index).dblclick();
      await page.keyboard.type(text);
    };

    await edit(0, " 2 \n");
    await edit(1, " for two ");
    expect(await page.isVisible(".editing .toggle")).toBe(false);
    await edit(2, " never");
    await page.keyboard.press("Escape");
    await page.getByLabel("Edit: Eggs").click();
    await page.keyboard.press("ControlOrMeta+a");
    await page.keyboard.type(" \n");
    await page.locator(".title", { hasText: "Jam" }).hover();
    await page.getByLabel("Delete: Jam").click();
    await expectTitles(page).toEqual(["<b>Milk 2", "Tea for two", "Tea"]);
    await atRest(page);
    expect(await page.locator(".editing").count()).toBe(0);

    await edit(2, "\n");
    await page.keyboard.press("Enter");
    await page.keyboard.type("pot");
    await expectValue(page, ".editing .edit").toBe("Teapot");
    expect(await faultsOf(page)).toEqual([]);
    await page.keyboard.press("Enter");
    await expectTitles(page).toEqual(["<b>Milk 2", "Tea for two", "Teapot"]);
    expect(await page.getAttribute(":focus", "aria-label")).toBe("Edit: Teapot");
    expect(await page.evaluate(() => lost)).toEqual([]);
  });

  test("todos are completed, filtered, cleared, and kept for their browser alone", async () => {
    const page = await openWith(["A", "B", "C"], transport);
    await expectText(page, ".todo-count").toBe("3 items left");
    expect(await page.isVisible(".clear-completed")).toBe(false);
    await page.click(".toggle-all");
    await expectText(page, ".todo-count").toBe("0 items left");
    await page.getByLabel("Completed: B").click();
    await expectText(page, ".todo-count").toBe("1 item left");
    await expectTexts(page, ".completed .title").toEqual(["A", "C"]);
    expect(await page.isChecked(".toggle-all")).toBe(false);

    // The tick and the new todo leave before the filter has arrived.
    page.proxy.hold("down");
    await follow(page, "Active");
    await page.getByLabel("Completed: B").click();
    await page.locator(".new-todo").pressSequentially("D\nE\n");
    page.proxy.release("down");
    await expectTitles(page).toEqual(["D", "E"]);
    await follow(page, "Completed");
    await expectTitles(page).toEqual(["A", "B", "C"]);
    await page.goBack();
    await expectText(page, ".selected").toBe("Active");
    expect(await faultsOf(page)).toEqual([]);
    expect(await page.evaluate(() => lost)).toEqual([]);

    page.proxy.delay = 0;
    await page.reload();
    await expectTitles(page).toEqual(["D", "E"]);
    const stranger = await open(page.url(), { context: await newContext() });
    await expectTitles(stranger).toEqual([]);

    await follow(page, "All");
    await expectTitles(page).toHaveLength(5);
    await page.click(".clear-completed");
    await page.waitForSelector(".clear-completed", { state: "detached" });
    await expectTitles(page).toEqual(["D", "E"]);
    for (const title of ["D", "E"]) await page.getByLabel(`Completed: ${title}`).click();
    await page.waitForSelector(".toggle-all:checked");
    await page.click(".clear-completed");
    await page.waitForSelector("footer", { state: "detached" });
    expect(await page.isChecked(".toggle-all")).toBe(false);
  });
});
