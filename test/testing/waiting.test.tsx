import { EventEmitter, on } from "node:events";
import { setTimeout as delay, setImmediate as turn } from "node:timers/promises";
import { Component, Deferred, eventHandler, localState } from "rxxxt";
import { describe, expect, test, vi } from "vitest";
import { z } from "zod";
import { mount } from "../support/mount.js";
import { latch, TRANSPORTS } from "../support/serve.js";

/** Longer than the few turns in which a page that waited for nothing would seem at rest. */
const slowly = (value) => delay(50, value);

test.each(TRANSPORTS)("an action waits for async handlers, jobs and Deferred, over %s", async (transport) => {
  class Slow extends Component {
    step = localState(0);
    start = async () => {
      this.step = await slowly(1);
      this.context.addJob(async () => (this.step = await slowly(2)));
    };
    render = () => (
      <button onclick={this.start}>
        <Deferred input={this.step} load={slowly} placeholder="…">
          {(step) => `Step ${step}`}
        </Deferred>
      </button>
    );
  }
  const page = await mount(Slow, { app: { transport, browser: { pending: false } } });
  expect(page.text()).toBe("Step 0");
  await page.click("button");
  expect(page.text()).toBe("Step 2");
});

test("what a handler shows while it waits can be seen before its action has ended", async () => {
  const saved = latch();
  class Save extends Component {
    label = localState("Save");
    save = async () => {
      this.label = "Saving";
      await saved.opened;
      this.label = "Saved";
    };
    render = () => <button onclick={this.save}>{this.label}</button>;
  }
  const page = await mount(Save);
  const clicked = page.click("button");
  await page.waitFor({ text: "Saving" });
  saved.open();
  await clicked;
  expect(page.text()).toBe("Saved");
});

describe("workers", () => {
  const news = new EventEmitter();
  class Ticker extends Component {
    text = localState("");
    onInit() {
      this.context.addWorker(async (signal) => {
        for await (const [text] of on(news, "text", { signal })) this.text = text;
      });
    }
    render = () => <p>{this.text}</p>;
  }

  test("run from the mount on, start again after a restart, and end with the page", async () => {
    const page = await mount(Ticker);
    news.emit("text", "one");
    await page.waitFor(() => page.text() === "one");
    await page.restart();
    expect(news.listenerCount("text")).toBe(1);
    news.emit("text", "two");
    await page.waitFor(() => expect(page.text()).toBe("two"));
    await page.close();
    expect(news.listenerCount("text")).toBe(0);
    expect(() => page.text()).toThrow("This page is closed.");
  });

  test.for([1, 2])("end with their test, which need not close its page (%i)", async () => {
    await mount(Ticker);
    expect(news.listenerCount("text")).toBe(1);
  });

  test("that never rest do not hold up an action", async () => {
    class Busy extends Component {
      ticks = localState(0);
      clicks = localState(0);
      onInit() {
        this.context.addWorker(async (signal) => {
          for (; !signal.aborted; await turn()) this.ticks++;
        });
      }
      render = () => (
        <button title={this.ticks} onclick={() => this.clicks++}>
          {this.clicks}
        </button>
      );
    }
    const page = await mount(Busy);
    await page.click("button");
    expect(page.text()).toBe("1");
  });
});

test("a wait that does not end says what it waits for", async () => {
  const never = latch();
  const page = await mount(() => <button onclick={() => never.opened}>Go</button>);
  // Each look at the clock finds the timeout passed.
  let now = performance.now();
  vi.spyOn(performance, "now").mockImplementation(() => (now += 60_000));
  await expect(page.click("button")).rejects.toThrow(
    /still waits for a handler\. .*\n\n<button data-pending="" aria-busy="true">Go/,
  );
  await expect(page.waitFor("p")).rejects.toThrow('Nothing matches "p".');
  await expect(page.waitFor(() => false)).rejects.toThrow("this is still false: () => false");
  never.open();
});

describe("errors", () => {
  const failure = new RangeError("No stock");
  const fail = () => {
    throw failure;
  };

  test("of a render reject the mount, and of a handler its action, each time", async () => {
    await expect(mount(fail)).rejects.toBe(failure);
    const page = await mount(() => <button onclick={fail} />);
    await expect(page.click("button")).rejects.toBe(failure);
    await expect(page.click("button")).rejects.toBe(failure);
    await page.settle();
  });

  test("that no action has met reject the close", async () => {
    class Leaky extends Component {
      onAfterDestroy = fail;
      render = () => null;
    }
    await expect((await mount(Leaky)).close()).rejects.toBe(failure);
  });

  test("include an event that the server refused", async () => {
    const handler = eventHandler(() => {}, { schema: z.object({ value: z.email() }) });
    const page = await mount(() => <input onchange={handler} />);
    await expect(page.fill("input", "x")).rejects.toThrow("The event does not fit its schema");
  });

  test("go to onError, once, so that a boundary can be tested", async () => {
    class Boundary extends Component {
      render = fail;
      renderError = ({ message }) => <p>{message}</p>;
    }
    const onError = vi.fn();
    expect((await mount(Boundary, { onError })).text()).toBe("No stock");
    expect(onError.mock.calls).toEqual([
      [failure, { source: "render", component: "Boundary", location: "/" }],
    ]);
  });
});
