import { Component, Deferred, Link, localState } from "rxxxt";
import { describe, expect, test, vi } from "vitest";
import { atRest, expectText, expectTexts, show } from "../support/browser.js";
import { buttons } from "../support/controls.js";
import { CHROMIUM } from "../support/engines.js";
import { serve, TRANSPORTS } from "../support/serve.js";

/** A slow source that the test answers. It ignores its signal, as many do. */
function slowSource() {
  const calls = [];
  const load = (input, signal) =>
    new Promise((resolve, reject) => calls.push({ input, signal, resolve, reject }));
  const running = () => calls.filter(({ signal, isOver }) => !signal.aborted && !isOver);
  async function started(input) {
    const find = () => running().find((call) => call.input === input);
    await expect.poll(find).toBeDefined();
    return find();
  }
  const end = async (input, how, value) => Object.assign(await started(input), { isOver: true })[how](value);
  return {
    calls,
    load,
    started,
    answer: (input, value) => end(input, "resolve", value),
    fail: (input, message) => end(input, "reject", new Error(message)),
  };
}

class Weather extends Component {
  city = localState("Oslo");
  count = localState(0);
  render = () => (
    <>
      {buttons({ rome: () => (this.city = "Rome"), add: () => this.count++ })}
      <Link href="/away">Away</Link>
      <output>{this.count}</output>
      <p>
        {this.context.path === "/" && (
          <Deferred
            input={this.city}
            load={this.props.load}
            placeholder={(previous) => `Loading${previous ? ` after ${previous}` : ""}`}
            error={(error, retry) => <i onclick={retry}>{error.message}</i>}
          >
            {(sky) => <b onclick={() => (this.count += 10)}>{sky}</b>}
          </Deferred>
        )}
      </p>
    </>
  );
}

describe.each(TRANSPORTS)("over %s", (transport) => {
  async function showWeather(options, showIt = show) {
    const source = slowSource();
    return { source, ...(await showIt(() => <Weather load={source.load} />, { transport, ...options })) };
  }

  test("the first paint has the placeholder, the value follows, and later events do not load again", async () => {
    const { page, source } = await showWeather();
    expect(await page.response.text()).toContain("<p>Loading</p>");
    await source.answer("Oslo", "Snow");
    await page.click("b");
    await expectText(page, "output").toBe("10");
    expect([await page.textContent("p"), source.calls.length]).toEqual(["Snow", 1]);
  });

  test("events do not wait for a load", async () => {
    const { page, source } = await showWeather();
    await source.started("Oslo");
    for (const count of ["1", "2"]) {
      await page.click("#add");
      await expectText(page, "output").toBe(count);
      await atRest(page);
    }
    await source.answer("Oslo", "Snow");
    await expectText(page, "p").toBe("Snow");
  });

  test("a newer input aborts the older load, whose late answer never shows", async () => {
    const { page, source } = await showWeather();
    const older = await source.started("Oslo");
    await page.click("#rome");
    await expect.poll(() => older.signal.aborted).toBe(true);
    await source.answer("Rome", "Sun");
    await expectText(page, "p").toBe("Sun");
    older.resolve("Snow");
    await page.click("#add");
    await expectText(page, "output").toBe("1");
    expect(await page.textContent("p")).toBe("Sun");
  });

  test("the placeholder of a newer input gets the last value", async () => {
    const { page, source } = await showWeather();
    await source.answer("Oslo", "Snow");
    await expectText(page, "p").toBe("Snow");
    await page.click("#rome");
    await expectText(page, "p").toBe("Loading after Snow");
  });

  test("a failure shows the error state, is logged, and can be retried", async () => {
    const { page, source, takeErrors } = await showWeather();
    await source.fail("Oslo", "No satellite");
    await expectText(page, "i").toBe("No satellite");
    expect(await takeErrors()).toEqual(["No satellite"]);
    await page.click("i");
    await expectText(page, "p").toBe("Loading");
    await source.answer("Oslo", "Snow");
    await expectText(page, "p").toBe("Snow");
  });

  test("leaving aborts the load, and coming back starts one", async () => {
    const { page, source } = await showWeather();
    const { signal } = await source.started("Oslo");
    await page.click("a");
    await expectText(page, "p").toBe("");
    await expect.poll(() => signal.aborted).toBe(true);
    await page.goBack();
    await source.answer("Oslo", "Snow");
    await expectText(page, "p").toBe("Snow");
  });

  test("a load that a broken link interrupts still arrives", async () => {
    const { page, proxy, source } = await showWeather({}, CHROMIUM.show);
    await source.started("Oslo");
    proxy.cut();
    await expectText(page, "p").toSatisfy((text) => {
      for (const { resolve } of source.calls) resolve("Snow");
      return text === "Snow";
    });
  });

  test("each part shows as it arrives, also one inside another", async () => {
    const { load, answer } = slowSource();
    const part = (input, children = (value) => value) => (
      <Deferred input={input} load={load} placeholder="…">
        {children}
      </Deferred>
    );
    const Root = () => (
      <>
        <p>{part("slow")}</p>
        <p>{part("outer", (value) => part(value))}</p>
      </>
    );
    const { page } = await show(Root, { transport });
    await answer("outer", "inner");
    await answer("inner", "Quick");
    await expectTexts(page, "p").toEqual(["…", "Quick"]);
    await answer("slow", "Late");
    await expectTexts(page, "p").toEqual(["Late", "Quick"]);
  });

  test.each([
    ["throws", () => Promise.reject(new Error("No satellite")), /No satellite/],
    ["returns what the state cannot hold", async () => ({ run() {} }), /Deferred.* a function/],
  ])("without an error state, a load that %s reaches the nearest boundary", async (_, load, message) => {
    class Boundary extends Component {
      render = () => <Deferred load={load}>{() => "Loaded"}</Deferred>;
      renderError = () => <i>Sorry</i>;
    }
    const { page, takeErrors } = await show(Boundary, { transport });
    await expectText(page, "i").toBe("Sorry");
    for (const messages of [await takeErrors(), await page.takeErrors()])
      expect(messages).toEqual([expect.stringMatching(message)]);
  });
});

test("closing the app does not wait for a load that ignores its signal", async () => {
  const source = slowSource();
  const warn = vi.spyOn(console, "warn");
  const { app } = await show(() => <Weather load={source.load} />);
  const { signal } = await source.started("Oslo");
  await app.close();
  expect([signal.aborted, warn.mock.calls]).toEqual([true, []]);
});

test("a request that no browser follows up loads nothing", async () => {
  const source = slowSource();
  const { url, app } = await serve(() => <Weather load={source.load} />);
  await fetch(url);
  await app.close();
  expect(source.calls).toEqual([]);
});

test("children that are not a function are an error that says so", async () => {
  const { url, takeErrors } = await serve(() => <Deferred load={() => 1}>Text</Deferred>);
  expect((await fetch(url)).status).toBe(500);
  expect(await takeErrors()).toEqual([expect.stringContaining("children must be a function")]);
});
