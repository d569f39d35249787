import puppeteer from "puppeteer-core";
import { afterAll, test } from "vitest";
import { findProgram } from "../../scripts/programs.js";
import { Counter } from "../support/controls.js";
import { expectProperty, settled } from "../support/engines.js";
import { serve, TRANSPORTS } from "../support/serve.js";

// A browser of its own: Playwright, and a headless Chromium without the flag, turn this cache off.
let browser;

afterAll(() => browser?.close());

test.each(TRANSPORTS)(
  "a page comes back from the browser's cache with its state, and works, over %s",
  async (transport) => {
    browser ??= await puppeteer.launch({
      executablePath: findProgram("chromium"),
      args: ["--no-sandbox", "--disable-gpu", "--enable-bfcache"],
    });
    const { url } = await serve(Counter, {
      transport,
      setUp: (app) => app.http.get("/away", (c) => c.html("Away")),
    });
    const page = await browser.newPage();
    await page.goto(url);
    await page.click("button");
    await settled(page);
    await page.goto(`${url}/away`);
    await page.goBack();
    await page.click("button");
    await expectProperty(page, "button", "textContent").toBe("2");
    await page.close();
  },
);
