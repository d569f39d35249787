import { readFile } from "node:fs/promises";
import { describe, expect, test } from "vitest";
import { atRest, expectText, expectTexts, stateIn } from "../support/browser.js";
import { TRANSPORTS } from "../support/serve.js";
import { openExample } from "./open-example.js";

const press = (scope, name) => scope.getByRole("button", { name, exact: true }).click();
const follow = (page, name) => page.getByRole("link", { name, exact: true }).click();
const pathOf = (page) => new URL(page.url()).pathname;

describe.each(TRANSPORTS)("over %s", (transport) => {
  test("the counter goes up, down and back to zero", async () => {
    const page = await openExample("/counter", { transport });
    for (const name of ["Increase", "Increase", "Increase", "Decrease"]) await press(page, name);
    await atRest(page);
    await expectText(page, "output").toBe("2");
    await press(page, "Reset");
    await expectText(page, "output").toBe("0");
  });

  test("the search asks once for a burst of keys", async () => {
    const page = await openExample("/search", { transport });
    await page.$eval("input", (input) => {
      window.counts = [];
      const status = document.querySelector("main [role=status]");
      const options = { subtree: true, characterData: true, childList: true };
      new MutationObserver(() => counts.push(status.textContent)).observe(status, options);
      for (const letter of "lisb") {
        input.value += letter;
        input.dispatchEvent(new Event("input", { bubbles: true }));
      }
    });
    await expectTexts(page, "main li").toEqual(["Europe/Lisbon"]);
    expect(await page.textContent("mark")).toBe("Lisb");
    expect(await page.evaluate(() => counts)).toEqual(["Showing 1 of 1"]);

    await page.fill("input", "Atlantis");
    await expectText(page, "main [role=status]").toBe("No time zone matches");
  });

  test("the note comes back as a file, also after a link has led to the example", async () => {
    const page = await openExample("/", { transport });
    await follow(page, "Download");
    await page.locator("textarea").fill("Grüße <&>");
    const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Download")]);
    expect(download.suggestedFilename()).toBe("note-1.txt");
    expect(await readFile(await download.path(), "utf8")).toBe("Grüße <&>");
    await expectText(page, "main [role=status]").toBe("Files sent: 1");
  });

  test("slow data arrives for the latest choice", async () => {
    const page = await openExample("/slow-data", { transport });
    expect(await page.response.text()).toContain("Counting…");
    await page.selectOption("select", "Asia");
    await expectText(page, "main [role=status]").toMatch(/^Asia has \d\d time zones\.$/);
  });

  test("a theme reaches its own panel and no other", async () => {
    const page = await openExample("/theme", { transport });
    const panel = page.getByRole("region", { name: "First panel" });
    const background = () => panel.evaluate((element) => getComputedStyle(element).backgroundColor);
    const before = await background();
    await press(panel, "ocean");
    await expectTexts(page, ".panel strong").toEqual(["ocean", "night"]);
    await expectTexts(page, '[aria-pressed="true"]').toEqual(["ocean", "night"]);
    expect(await background()).not.toBe(before);
  });

  test("routed pages follow links, a button and the history, all in one document", async () => {
    const page = await openExample("/routes", { transport });
    await page.evaluate(() => (window.isFirstDocument = true));
    await follow(page, "Planets");
    await follow(page, "Earth");
    await expectText(page, "h2").toBe("Earth");
    await press(page, "Next planet");
    await expectText(page, "h2").toBe("Mars");
    expect(pathOf(page)).toBe("/routes/planets/4");
    await page.goBack();
    await expectText(page, "h2").toBe("Earth");
    await page.goForward();
    await expectText(page, "h2").toBe("Mars");
    await follow(page, "A broken link");
    await expectText(page, "h2").toBe("No such page");
    expect(await page.evaluate(() => window.isFirstDocument)).toBe(true);
  });
});

test("the clock ticks by itself, changes its zone, and leaves no state behind", async () => {
  const page = await openExample("/clock");
  const read = () => page.$eval("time", ({ dateTime, textContent }) => ({ dateTime, textContent }));
  for (let tick = 0; tick < 2; tick++) await expectText(page, "time").not.toBe((await read()).textContent);

  await page.selectOption("select", "Asia/Tokyo");
  await atRest(page);
  const { dateTime, textContent } = await read();
  expect(Number(textContent.slice(0, 2))).toBe((new Date(dateTime).getUTCHours() + 9) % 24);

  await follow(page, "All examples");
  await expect.poll(async () => Object.keys(await stateIn(page))).toEqual(["!location"]);
});

test("chart.js draws live samples, reports a click to the server, and is destroyed with its page", async () => {
  const page = await openExample("/");
  await follow(page, "Chart");
  const drawn = () =>
    page.evaluate(() =>
      Object.values(window.Chart?.instances ?? {}).map(({ data }) => data.datasets[0].data),
    );
  await expect.poll(async () => (await drawn())[0]?.length).toBeGreaterThan(2);
  await press(page, "Pause");
  await atRest(page);
  const samples = JSON.parse(await page.getAttribute(".chart", "data-samples")).map(
    ([, megabytes]) => megabytes,
  );
  expect(await drawn()).toEqual([samples]);

  const position = await page.evaluate(() =>
    Object.values(Chart.instances)[0].getDatasetMeta(0).data[1].getCenterPoint(),
  );
  await page.click("canvas", { position });
  await expectText(page, "main [role=status]").toBe(`You picked ${samples[1]} MB`);

  await follow(page, "All examples");
  await expect.poll(drawn).toEqual([]);
});
