import puppeteer from "puppeteer-core";
import { afterAll, expect, onTestFinished } from "vitest";
import { findProgram } from "../../scripts/programs.js";
import { open } from "./browser.js";
import { startProxy } from "./proxy.js";
import { serve } from "./serve.js";
import { openInWebKit } from "./webkit.js";

let firefox;

afterAll(async () => (await firefox)?.close());

async function openInFirefox(url) {
  firefox ??= puppeteer.launch({
    browser: "firefox",
    executablePath: findProgram("firefox"),
    timeout: 50_000,
    // All tabs share one process, and Firefox starts no spare one.
    extraPrefsFirefox: {
      "fission.autostart": false,
      "dom.ipc.processCount": 1,
      "dom.ipc.keepProcessesAlive.web": 1,
      "dom.ipc.processPrelaunch.enabled": false,
    },
  });
  const page = await (await firefox).newPage();
  const uncaught = [];
  // Firefox logs a socket that fails to connect as if it were an uncaught error.
  page.on("pageerror", (error) => / to (the server at )?ws:/.test(error.message) || uncaught.push(error));
  onTestFinished(async () => {
    await page.close();
    expect(uncaught).toEqual([]);
  });
  await page.goto(url);
  await settled(page);
  return page;
}

/** Waits until the page is idle: it is connected, and no event is pending. */
export const settled = (page) =>
  expect
    .poll(() =>
      page.evaluate(
        () => document.documentElement.dataset.rxxxt + document.querySelectorAll("[data-pending]").length,
      ),
    )
    .toBe("connected0");

export const propertyOf = (page, selector, name) =>
  page.$eval(selector, (element, key) => element[key], name);

/** `await expectProperty(page, "input", "value").toBe("…")` waits until it is so. */
export const expectProperty = (page, selector, name) => expect.poll(() => propertyOf(page, selector, name));

/** Runs a handler without moving the focus. */
export const trigger = (page, selector) => page.$eval(selector, (button) => button.click());

export const focusedId = (page) => page.evaluate(() => document.activeElement.id);

const engine = (name, openPage) => ({
  name,
  /** Shows a component behind a proxy. With `isSlow`, that takes 300 ms each way once the page has loaded. */
  async show(root, { isSlow, path = "", ...options } = {}) {
    const served = await serve(root, options);
    const proxy = await startProxy(served.port);
    const page = await openPage(proxy.url + path);
    proxy.delay = isSlow ? 300 : 0;
    return { ...served, proxy, page };
  },
});

export const CHROMIUM = engine("Chromium", open);

/** Tests for both keep to what Playwright and Puppeteer share: click, focus, keyboard, evaluate and $eval. */
export const ENGINES = [CHROMIUM, engine("Firefox", openInFirefox)];

const WEBKIT = engine("WebKit", async (url) => {
  const page = await openInWebKit(url);
  await settled(page);
  return page;
});

/** The tests of typing, focus, lists, navigation and reconnecting also run in WebKit, where it has a driver. */
export const ALL_ENGINES = process.platform === "linux" ? [...ENGINES, WEBKIT] : ENGINES;
