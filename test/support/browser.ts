import { afterAll, expect, onTestFinished } from "vitest";
import { launchChromium } from "../../scripts/programs.js";
import { serve } from "./serve.js";

let launched;

afterAll(async () => (await launched)?.close());

function browser() {
  launched ??= launchChromium("--in-process-gpu", "--process-per-site", "--renderer-process-limit=1");
  return launched;
}

/** Opens a new browser context, which closes when the test ends. */
export async function newContext(options = {}) {
  const context = await (await browser()).newContext(options);
  context.setDefaultTimeout(20_000);
  onTestFinished(() => context.close());
  return context;
}

let standing;
let isStandingTaken = false;

async function openStandingProfile() {
  const context = await (await browser()).newContext();
  context.setDefaultTimeout(20_000);
  const keeper = await context.newPage();
  await keeper.route("**", (route) => route.fulfill({ contentType: "text/html", body: "" }));
  await keeper.goto("http://127.0.0.1/");
  return { context, keeper };
}

/**
 * A new profile starts a process, which is half the time of a short test. So a test's first tab is in one that
 * stays, with a blank tab that keeps its process alive. Each server has its own port, and so its own storage.
 * Being offline is a state of the whole process, so a test that goes offline needs `newContext`.
 */
async function unusedProfile() {
  if (isStandingTaken) return newContext();
  isStandingTaken = true;
  standing ??= openStandingProfile();
  const { context, keeper } = await standing;
  onTestFinished(async () => {
    await Promise.all(context.pages().map((page) => page === keeper || page.close()));
    await context.clearCookies();
    isStandingTaken = false;
  });
  return context;
}

/** Waits until the page is idle: it is connected, and no event is pending. */
export const atRest = (page) =>
  page.waitForSelector('html[data-rxxxt="connected"]:not(:has([data-pending]))', { state: "attached" });

/** Waits until a feature that loads in the background has run. */
export async function loadedFeature(page, feature) {
  const find = (file) => performance.getEntries().find(({ name }) => name.includes(`/${file}.`))?.name;
  const url = await (await page.waitForFunction(find, feature)).jsonValue();
  await page.evaluate(`import(${JSON.stringify(url)}).then(() => {})`);
}

/**
 * Opens a tab, and waits until it is idle. An uncaught error in it fails the test, and so does a
 * `rxxxt:error` that is not taken out of `page.runtimeErrors`. `before` gets the tab before it loads.
 */
export async function open(url, { context, before, waits = true } = {}) {
  const page = await (context ?? (await unusedProfile())).newPage();
  const uncaught = [];
  page.runtimeErrors = [];
  page.on("pageerror", (error) => uncaught.push(error));
  page.on("console", (message) => {
    if (message.text().startsWith("rxxxt: ")) page.runtimeErrors.push(message.text().slice("rxxxt: ".length));
  });
  page.takeErrors = async (count = 1) => {
    await expect.poll(() => page.runtimeErrors.length).toBeGreaterThanOrEqual(count);
    return page.runtimeErrors.splice(0);
  };
  onTestFinished(() => expect([...uncaught, ...page.runtimeErrors]).toEqual([]));
  await before?.(page);
  page.response = await page.goto(url, { waitUntil: waits ? "load" : "commit" });
  if (waits) await atRest(page);
  return page;
}

/** Serves a component and opens it. The options are those of `serve` and `open`, and a `path`. */
export async function show(root, { path = "/", context, before, waits, ...options } = {}) {
  const served = await serve(root, options);
  return { ...served, page: await open(served.url + path, { context, before, waits }) };
}

/** `await expectText(page, "p").toBe("…")` waits until it is so. */
export const expectText = (page, selector) => expect.poll(() => page.textContent(selector));

export const expectTexts = (page, selector) => expect.poll(() => page.locator(selector).allTextContents());

export const expectValue = (page, selector) => expect.poll(() => page.inputValue(selector));

/** The state in the token that the page holds, without checking its signature. */
export async function stateIn(page) {
  const token = await page.evaluate(() => rxxxt.token);
  return JSON.parse(Buffer.from(token.split(".")[1], "base64url").toString()).state;
}

/** Call it before the page loads. Returns the lists that its sockets' messages go into. */
export function recordFrames(page) {
  const frames = { sent: [], received: [] };
  page.on("websocket", (socket) => {
    socket.on("framesent", ({ payload }) => frames.sent.push(payload));
    socket.on("framereceived", ({ payload }) => frames.received.push(payload));
  });
  return frames;
}
