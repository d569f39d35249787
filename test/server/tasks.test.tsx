import { once } from "node:events";
import { setInterval } from "node:timers/promises";
import { Component, globalState, localState } from "rxxxt";
import { expect, test } from "vitest";
import { buttons } from "../support/controls.js";
import { firstLoadError, live, loadPage, recordWarnings } from "../support/live-page.js";
import { latch, serve } from "../support/serve.js";
import { WirePage } from "../support/wire.js";

const closable = (Content) =>
  class Closable extends Component {
    isOpen = localState(true);
    note = globalState("");
    render = () => (
      <>
        {buttons({ close: () => (this.isOpen = false) })}
        <p id="note">{this.note}</p>
        {this.isOpen && <Content />}
      </>
    );
  };

test("a job lets events go on, runs to its end after its component has gone, and only then comes onAfterDestroy", async () => {
  const saved = latch();
  class Saver extends Component {
    note = globalState("");
    async save() {
      await saved.opened;
      this.note += "saved";
    }
    onAfterDestroy = () => (this.note += ", destroyed");
    render = () => buttons({ save: () => this.context.addJob(() => this.save()) });
  }
  const { page } = await live(closable(Saver));
  for (const id of ["save", "close"]) await page.click(id);
  expect(await page.text("note")).toBe("");
  saved.open();
  await page.expectText("note").toBe("saved, destroyed");
});

test("a worker patches the page with no event, and its abort is no error", async () => {
  let signal;
  class Ticker extends Component {
    ticks = localState(0);
    onInit() {
      this.context.addWorker(async (given) => {
        signal = given;
        for await (const _ of setInterval(1, null, { signal })) this.ticks = Math.min(this.ticks + 1, 3);
      });
    }
    render = () => <p id="ticks">{this.ticks}</p>;
  }
  const { page } = await live(closable(Ticker));
  await page.expectText("ticks").toBe("3");
  expect(signal.aborted).toBe(false);
  await page.click("close");
  await expect.poll(() => signal.aborted).toBe(true);
});

test("a worker's change in place shows at its requestUpdate()", async () => {
  class Feed extends Component {
    items = localState([]);
    onInit() {
      this.context.addWorker(async (signal) => {
        await new Promise(setImmediate);
        this.items.push("news");
        this.context.requestUpdate();
        await once(signal, "abort");
      });
    }
    render = () => this.items.join();
  }
  const { page } = await live(Feed);
  await expect.poll(() => Object.values(page.state)).toEqual([["news"]]);
});

function starting(started) {
  return class Starter extends Component {
    onInit() {
      this.context.addJob(() => started.push("job"));
      this.context.addWorker(() => started.push("worker"));
    }
    render = () => (
      <>
        {buttons({ act: () => {} })}
        <p id="live">{String(this.context.isLive)}</p>
      </>
    );
  };
}

test("workers, and the jobs of the first render, start once the page has a socket, as isLive turns true", async () => {
  const started = [];
  const { url } = await serve(starting(started));
  const page = await loadPage(url);
  expect([started, page.html.includes('<p id="live">false</p>')]).toEqual([[], true]);
  await page.connect();
  await page.expectText("live").toBe("true");
  expect(started).toEqual(["job", "worker"]);
});

test("over HTTP they never start, and development says so", async () => {
  const warnings = recordWarnings();
  const started = [];
  const page = await WirePage.load((await serve(starting(started), { transport: "http" })).url);
  await page.post([page.event("act")]);
  expect(started).toEqual([]);
  expect(warnings).toEqual([
    expect.stringMatching(/Starter added a job that starts once the page has a socket/),
  ]);
});

test("the reply to an HTTP event waits for its job, and for the job that this one adds", async () => {
  class Steps extends Component {
    steps = globalState([]);
    async step(number) {
      await new Promise(setImmediate);
      this.steps.push(number);
      if (number < 2) this.context.addJob(() => this.step(number + 1));
    }
    render = () => buttons({ start: () => this.context.addJob(() => this.step(1)) });
  }
  const page = await WirePage.load((await serve(Steps, { transport: "http" })).url);
  await page.post([page.event("start")]);
  expect(page.state).toEqual({ steps: [1, 2] });
});

test("a promise in place of a function is an error with the fix", async () => {
  class Hasty extends Component {
    onInit = () => this.context.addJob(Promise.resolve());
    render() {}
  }
  expect(await firstLoadError(Hasty)).toMatch(/^Hasty added a Promise as a job\. Pass a function/);
});
