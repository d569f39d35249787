import { App, Component, Link, localState, PageBuilder } from "rxxxt";
import { expect, test } from "vitest";
import { atRest, expectText, show } from "../support/browser.js";
import { CHROMIUM } from "../support/engines.js";
import { SECRET, TRANSPORTS } from "../support/serve.js";

class Shop extends Component {
  orders = localState(0);
  render = () => (
    <>
      <form id="form" onsubmit={() => this.orders++}>
        <input name="item" />
        <button id="order" type="submit">
          Order
        </button>
      </form>
      <Link id="link" href="/next">
        {this.context.path}
      </Link>
      <output>{this.orders}</output>
    </>
  );
}

const pendingIds = (page) => page.$$eval("[data-pending]", (elements) => elements.map(({ id }) => id));
const styleOf = (page, selector, name) =>
  page.$eval(selector, (element, key) => getComputedStyle(element)[key], name);
const restyled = () =>
  new PageBuilder().addHead(<style>{"rxxxt-progress, rxxxt-offline { background: rgb(1, 2, 3) }"}</style>);

/** Does something while no reply arrives, and returns what that returned. */
async function beforeReply({ proxy }, act) {
  proxy.hold("down");
  const seen = await act();
  proxy.release("down");
  return seen;
}

test.each([
  ["websocket", undefined, ["form", "order", "link"]],
  ["http", undefined, ["form", "order", "link"]],
  ["websocket", false, []],
])("over %s with pending %s, data-pending is on %j until the answer", async (transport, pending, ids) => {
  const shown = await CHROMIUM.show(Shop, { transport, browser: { pending } });
  const { page } = shown;
  const seen = await beforeReply(shown, async () => {
    for (const id of ["#order", "#link"]) await page.click(id);
    return pendingIds(page);
  });
  await expectText(page, "a").toBe("/next");
  expect([seen, await pendingIds(page)]).toEqual([ids, []]);
});

test.each(TRANSPORTS)("data-pending goes when the handler fails, over %s", async (transport) => {
  const Failing = () => <button type="button" onclick={() => JSON.parse("")} />;
  const { page, takeErrors } = await show(Failing, { transport });
  await page.click("button");
  await Promise.all([takeErrors(), page.takeErrors()]);
  expect(await pendingIds(page)).toEqual([]);
});

test.each([
  [undefined, "2"],
  [false, "3"],
])(
  "with submitLock %s, a repeated submit and one with other data make %s orders",
  async (submitLock, orders) => {
    const shown = await CHROMIUM.show(Shop, { browser: { submitLock } });
    const { page } = shown;
    await beforeReply(shown, async () => {
      await page.dblclick("#order");
      await page.fill("input", "Tea");
      await page.keyboard.press("Enter");
    });
    await atRest(page);
    expect(await page.textContent("output")).toBe(orders);
  },
);

test("a progress bar grows during a slow navigation, in the page's own style, and then goes", async () => {
  const shown = await CHROMIUM.show(Shop, { page: restyled() });
  const { page } = shown;
  await beforeReply(shown, async () => {
    const firstWidth = await page.$eval("a", (link) => {
      link.click();
      return document.querySelector("rxxxt-progress").offsetWidth;
    });
    expect(firstWidth).toBe(0);
    await page.waitForSelector("rxxxt-progress", { state: "visible" });
    expect(await styleOf(page, "rxxxt-progress", "backgroundColor")).toBe("rgb(1, 2, 3)");
  });
  await expectText(page, "a").toBe("/next");
  expect(await page.locator("rxxxt-progress").count()).toBe(0);
});

test("progressBar: false shows none", async () => {
  const shown = await CHROMIUM.show(Shop, { browser: { progressBar: false } });
  await beforeReply(shown, async () => {
    await shown.page.click("a");
    expect([await pendingIds(shown.page), await shown.page.locator("rxxxt-progress").count()]).toEqual([
      ["link"],
      0,
    ]);
  });
});

test.each([
  [undefined, ["Offline. Trying to reconnect…"]],
  ["<Hors ligne>", ["<Hors ligne>"]],
  [false, []],
])(
  "with offlineNotice %j, an offline page shows %j, takes input, and recovers",
  async (offlineNotice, texts) => {
    const { page, proxy } = await CHROMIUM.show(Shop, { browser: { offlineNotice }, page: restyled() });
    proxy.refuses = true;
    proxy.cut();
    await page.waitForSelector('[data-rxxxt="offline"]');
    expect(await page.locator("rxxxt-offline[role=status]").allTextContents()).toEqual(texts);
    for (const _ of texts)
      expect(await styleOf(page, "rxxxt-offline", "backgroundColor")).toBe("rgb(1, 2, 3)");
    await page.click("#order");
    proxy.refuses = false;
    await expectText(page, "output").toBe("1");
    expect(await page.locator("rxxxt-offline").count()).toBe(0);
  },
);

test.each([
  [{ progresBar: false }, 'browser has no option "progresBar".'],
  [{ pending: "no" }, `"pending" of App's browser must be true or false.`],
  [{ offlineNotice: true }, "must be a string or false."],
])("the option browser: %j is refused", (browser, message) => {
  expect(() => new App(Shop, { secret: SECRET, browser })).toThrow(message);
});
