import { spawn } from "node:child_process";
import { once } from "node:events";
import { afterAll, expect, onTestFinished } from "vitest";
import { findProgram } from "../../scripts/programs.js";
import { freePort } from "./free-port.js";

const KEYS = { Tab: "\uE004", Enter: "\uE007", ArrowLeft: "\uE012" };

let started;

afterAll(async () => (await started)?.stop());

/** WebKitGTK has no headless mode, so it gets a virtual display. */
async function startWebKit() {
  const display = spawn(findProgram("xvfb"), ["-displayfd", "1", "-nolisten", "tcp"], {
    stdio: ["ignore", "pipe", "ignore"],
  });
  const [number] = await once(display.stdout, "data");
  const port = await freePort();
  const driver = spawn(findProgram("webkit"), [`--port=${port}`], {
    stdio: "ignore",
    // The driver leads a process group, so that its browser ends with it.
    detached: true,
    env: { ...process.env, DISPLAY: `:${`${number}`.trim()}`, WEBKIT_DISABLE_COMPOSITING_MODE: "1" },
  });
  let base = `http://127.0.0.1:${port}`;
  async function call(method, path, body) {
    const response = await fetch(base + path, { method, body: body && JSON.stringify(body) });
    const { value } = await response.json();
    if (!response.ok) throw new Error(`WebKit answered ${path} with ${value.error}: ${value.message}`);
    return value;
  }
  function stop() {
    process.kill(-driver.pid, "SIGKILL");
    display.kill();
  }
  try {
    await expect.poll(() => call("GET", "/status")).toMatchObject({ ready: true });
    base += `/session/${(await call("POST", "/session", { capabilities: {} })).sessionId}`;
    return { call, stop };
  } catch (error) {
    stop();
    throw error;
  }
}

/** Opens a URL with plain WebDriver calls. The page has the few methods that the tests of all engines use. */
export async function openInWebKit(url) {
  started ??= startWebKit();
  const { call } = await started;
  const run = (script, ...args) => call("POST", "/execute/sync", { script, args });
  const find = async (selector) =>
    Object.values(await call("POST", "/element", { using: "css selector", value: selector }))[0];
  async function press(keys, delay = 0) {
    const actions = keys.flatMap((value) => [
      { type: "keyDown", value },
      { type: "keyUp", value },
      { type: "pause", duration: delay },
    ]);
    await call("POST", "/actions", { actions: [{ type: "key", id: "keyboard", actions }] });
  }
  const page = {
    async goto(address) {
      await call("POST", "/url", { url: address });
      await run("window.uncaught = []; addEventListener('error', ({ message }) => uncaught.push(message))");
    },
    evaluate: (script, ...args) => run(`return (${script})(...arguments)`, ...args),
    $eval: (selector, script, ...args) =>
      run(`return (${script})(document.querySelector(arguments[0]), ...arguments[1])`, selector, args),
    $$eval: (selector, script) =>
      run(`return (${script})([...document.querySelectorAll(arguments[0])])`, selector),
    click: async (selector) => call("POST", `/element/${await find(selector)}/click`, {}),
    focus: (selector) => page.$eval(selector, (element) => element.focus()),
    keyboard: {
      type: (text, { delay } = {}) => press([...text], delay),
      press: (key) => press([KEYS[key] ?? key]),
    },
  };
  onTestFinished(async () => {
    const uncaught = await run("return window.uncaught ?? []");
    await call("POST", "/url", { url: "about:blank" });
    expect(uncaught).toEqual([]);
  });
  await page.goto(url);
  return page;
}
