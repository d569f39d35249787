import { decodeJwt } from "jose";
import { Component, localState } from "rxxxt";
import { describe, expect, test, vi } from "vitest";
import { Retry } from "../../client/retry.js";
import { atRest, expectText, expectValue, newContext, open, show } from "../support/browser.js";
import { watchLost } from "../support/lost.js";
import { startProxy } from "../support/proxy.js";
import { serve, TRANSPORTS } from "../support/serve.js";
import { WirePage } from "../support/wire.js";

function makeNotes() {
  const log = [];
  class Notes extends Component {
    letters = localState("");
    text = localState("");
    unsaved = 0;
    onInit() {
      log.push("init");
    }
    add(letter) {
      log.push(letter);
      this.letters += letter;
      this.unsaved++;
    }
    render() {
      return (
        <>
          <button id="a" onclick={() => this.add("a")} />
          <button id="b" onclick={() => this.add("b")} />
          <textarea value={this.text} oninput={({ value }) => (this.text = value)} />
          <p>{this.letters}</p>
          <i>{this.unsaved}</i>
          <b>{this.context.isLive ? "live" : "http"}</b>
        </>
      );
    }
  }
  return { Notes, log };
}

async function behindProxy(options) {
  const { Notes, log } = makeNotes();
  const served = await serve(Notes, options);
  const proxy = await startProxy(served.port);
  const page = await open(proxy.url);
  return { ...served, log, proxy, page, lost: await watchLost(page) };
}

test("a click whose reply is cut off runs once, and the parked session goes on", async () => {
  const { page, proxy, log, lost } = await behindProxy();
  proxy.hold("down");
  await page.click("#a");
  await expect.poll(() => log).toContain("a");
  proxy.cut();
  proxy.release("down");
  await page.click("#b");
  await expectText(page, "p").toBe("ab");
  expect(log).toEqual(["init", "a", "b"]);
  expect(await lost()).toEqual([]);
});

test("a post whose reply is cut off is reported lost, even though the browser repeats it", async () => {
  const { page, proxy, log, lost } = await behindProxy({ transport: "http" });
  proxy.hold("down");
  await page.click("#a");
  await expect.poll(() => log).toContain("a");
  proxy.cut();
  proxy.release("down");
  await expect.poll(lost).toEqual(["click"]);
  await page.click("#b");
  await expectText(page, "p").toBe("b");
  expect(log.filter((entry) => entry === "a")).toEqual(["a"]);
});

test("both sides give up a link that has gone silent, and the page returns", async () => {
  const { page, proxy, server } = await behindProxy({ limits: { heartbeatSeconds: 0.4 } });
  const wire = await WirePage.load(`http://127.0.0.1:${server.port}`);
  await wire.connect();
  wire.send = () => {};
  proxy.hold("down");
  await page.click("#a");
  await page.waitForSelector('html:not([data-rxxxt="connected"])');
  expect((await wire.closed).code).toBe(1006);
  proxy.release("down");
  await expectText(page, "p").toBe("a");
});

test.each([
  [0, [50, 100, 200, 400, 500, 500]],
  [1, [100, 200, 400, 800, 1000, 1000]],
])("retries wait twice as long each time up to a bound, less a random part (%i)", (random, expected) => {
  vi.spyOn(Math, "random").mockReturnValue(random);
  const timer = vi.spyOn(globalThis, "setTimeout").mockImplementation(() => {});
  const retry = new Retry();
  for (const _ of expected) retry.later(() => {}, 1000);
  const delays = timer.mock.calls.map(([, delay]) => delay);
  timer.mockRestore();
  expect(delays).toEqual(expected);
});

test.each([
  ["network", () => dispatchEvent(new Event("online"))],
  ["tab", () => document.dispatchEvent(new Event("visibilitychange"))],
])("a page tries again at once when the %s returns", async (_, comeBack) => {
  const { page, proxy } = await behindProxy();
  // With no timers, the backoff cannot be what reconnects.
  await page.evaluate(() => {
    window.setTimeout = () => 0;
  });
  proxy.cut();
  await page.waitForSelector('html:not([data-rxxxt="connected"])');
  await page.evaluate(comeBack);
  await page.waitForSelector('html[data-rxxxt="connected"]');
  await expectText(page, "b").toBe("live");
});

test("a page on the HTTP fallback returns to a socket once one opens", async () => {
  const { url, server } = await serve(makeNotes().Notes);
  const [accept] = server.listeners("upgrade");
  server.removeAllListeners("upgrade").on("upgrade", (_, socket) => socket.destroy());
  const page = await open(url);
  await page.click("#a");
  await expectText(page, "p").toBe("a");
  await expectText(page, "b").toBe("http");
  server.removeAllListeners("upgrade").on("upgrade", accept);
  await expectText(page, "b").toBe("live");
  await page.click("#b");
  await expectText(page, "p").toBe("ab");
});

test("a second socket takes the session from one that looks open, and a duplicated tab gets its own", async () => {
  const { url, app } = await serve(makeNotes().Notes);
  const page = await WirePage.load(url);
  const twin = new WirePage(url, {}, page.response, page.html);
  await page.connect();
  await page.fire(page.event("a"));
  const { closed } = page;
  expect(await page.connect()).toMatchObject({ continued: true });
  await closed;
  expect(app.environment.registry.size).toBe(1);
  expect(await twin.connect()).toMatchObject({ continued: false });
  await twin.fire(twin.event("b"));
  await page.fire(page.event("a"));
  expect([page, twin].map(({ state }) => Object.values(state)[0])).toEqual(["aa", "b"]);
});

test("a tab that is closed or left ends its session at once", async () => {
  const { url, app } = await serve(makeNotes().Notes, { limits: { parkedSeconds: 600 } });
  const [closed, left] = [await open(url), await open(url)];
  expect(app.environment.registry.size).toBe(2);
  await Promise.all([closed.close(), left.goto("about:blank")]);
  await expect.poll(() => app.environment.registry.size).toBe(0);
});

test("a cookie change in a patch that is replayed still counts for the session", async () => {
  const seen = [];
  const Account = (_, context) => (
    <>
      <button id="out" onclick={() => context.deleteCookie("user")} />
      <button id="who" onclick={() => seen.push(context.cookies.user)} />
    </>
  );
  const page = await WirePage.load((await serve(Account)).url, { cookie: "user=ada" });
  await page.connect();
  await page.fire(page.event("out"));
  page.seen = 0;
  expect(await page.connect()).toMatchObject({ continued: true });
  await page.fire(page.event("who"));
  expect(seen).toEqual([undefined]);
});

describe.each(TRANSPORTS)("over %s", (transport) => {
  test("events made offline wait, and go in order", async () => {
    const { page } = await show(makeNotes().Notes, { transport, context: await newContext() });
    const lost = await watchLost(page);
    await page.context().setOffline(true);
    await page.waitForSelector('html[data-rxxxt="offline"]');
    for (const id of "abba") await page.click(`#${id}`);
    await page.context().setOffline(false);
    await expectText(page, "p").toBe("abba");
    expect(await lost()).toEqual([]);
  });

  test("rebuildEveryEvent keeps state, and shows that an ordinary field is lost", async () => {
    const { page } = await show(makeNotes().Notes, { transport, rebuildEveryEvent: true });
    await page.evaluate(() => {
      for (const id of "abab") document.getElementById(id).click();
    });
    await expectText(page, "p").toBe("abab");
    await atRest(page);
    expect(Number(await page.textContent("i"))).toBeLessThanOrEqual(1);
  });

  test("text past a limit gets an error that names it, and stays in its field", async () => {
    const limits = { stateBytes: 500, eventBytes: 5000 };
    const { page, takeErrors } = await show(makeNotes().Notes, { transport, limits });
    for (const [length, limit] of [
      [1000, "limits.stateBytes"],
      [10_000, "limits.eventBytes"],
    ]) {
      await page.fill("textarea", "x".repeat(length));
      expect(await page.takeErrors()).toEqual([expect.stringContaining(limit)]);
      await page.click("#a");
      await atRest(page);
      await expectValue(page, "textarea").toHaveLength(length);
    }
    await expectText(page, "p").toBe("aa");
    expect(await takeErrors()).toEqual([expect.stringContaining("Notes.text")]);
  });

  test("a paste of 5 MB passes the default limit, stays in its field, and the page lives", async () => {
    const { page } = await show(makeNotes().Notes, { transport });
    await page.$eval("textarea", (field) => {
      // Laying out that much text would take seconds.
      field.hidden = true;
      field.value = "x".repeat(5_000_000);
      field.dispatchEvent(new InputEvent("input", { bubbles: true, inputType: "insertFromPaste" }));
    });
    expect(await page.takeErrors()).toEqual([expect.stringContaining("limits.eventBytes (2097152)")]);
    await page.click("#a");
    await expectText(page, "p").toBe("a");
    expect(await page.$eval("textarea", ({ value }) => value.length)).toBe(5_000_000);
  });

  test("an idle page's token is renewed", async () => {
    const { page } = await show(makeNotes().Notes, {
      transport,
      limits: { tokenSeconds: 4, heartbeatSeconds: 0.5 },
    });
    const expiry = async () => decodeJwt(await page.evaluate(() => rxxxt.token)).exp;
    await expect.poll(expiry).toBeGreaterThan(await expiry());
  });
});
