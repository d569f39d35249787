import { Component, liveQuery, localState } from "rxxxt";
import { expect, test } from "vitest";
import { connectTo, live } from "../support/live-page.js";
import { latch, serve } from "../support/serve.js";

const showing = (query) => async (_, context) => (
  <p id="text">{await query(context.query.get("id") ?? "a")}</p>
);

test("one invalidation runs the query once, and patches only the pages that show its result", async () => {
  const runs = [];
  const query = liveQuery("runs", (id) => `${id}${runs.push(id)}`);
  const { url } = await serve(showing(query));
  const other = await connectTo(`${url}/?id=b`);
  const pages = [];
  // More pages than the scheduler flushes in one turn.
  while (pages.length < 300) pages.push(await connectTo(url));
  query.invalidate("a");
  await Promise.all(pages.map((page) => page.next(({ ops }) => ops)));
  expect([runs, await pages[299].text("text"), await other.text("text")]).toEqual([
    ["b", "a", "a"],
    "a3",
    "b1",
  ]);
  query.invalidate();
  await other.expectText("text").not.toBe("b1");
  await pages[0].expectText("text").not.toBe("a3");
  expect(runs).toHaveLength(5);
});

test("a slow, older answer neither holds up nor replaces a newer one", async () => {
  const slow = latch();
  let runs = 0;
  const query = liveQuery("slow", async () => (++runs === 2 ? slow.opened.then(() => "old") : `run ${runs}`));
  const { page } = await live(showing(query));
  query.invalidate();
  await expect.poll(() => runs).toBe(2);
  query.invalidate();
  await page.expectText("text").toBe("run 3");
  slow.open();
  await slow.opened;
  expect([await query("a"), await page.text("text"), runs]).toEqual(["run 3", "run 3", 3]);
});

test("a result outlasts other renders, and is dropped when no page reads it", async () => {
  let runs = 0;
  const Result = showing(liveQuery("kept", () => ++runs));
  class Page extends Component {
    clicks = localState(0);
    render = () => (
      <button id="next" onclick={() => this.clicks++}>
        {this.clicks !== 2 && <Result />}
      </button>
    );
  }
  const { page } = await live(Page);
  await page.click("next");
  expect(runs).toBe(1);
  await page.click("next");
  await page.click("next");
  expect(await page.text("text")).toBe("2");
});

test("the result cannot be changed, and its source still can", async () => {
  const rows = [{ tags: new Set(["a"]), at: new Date(0) }];
  const result = await liveQuery("frozen", () => rows)();
  const changes = [
    () => result.push(1),
    () => (result[0].x = 1),
    () => result[0].tags.add("b"),
    () => result[0].at.setTime(1),
  ];
  for (const change of changes) expect(change).toThrow(TypeError);
  expect(result).toEqual(rows);
  expect(rows.push({})).toBe(2);
});

test("a failure is not kept, and bad input is refused", async () => {
  let runs = 0;
  const query = liveQuery("failing", async () => (++runs === 1 ? Promise.reject(new Error("away")) : runs));
  await expect(query()).rejects.toThrow("away");
  expect(await query()).toBe(2);
  expect(() => query(() => {})).toThrow('An argument of liveQuery("failing") holds a function');
  expect(() => liveQuery(() => {})).toThrow("takes a name and a function");
  expect(() => liveQuery("x", () => {}, { backEnd: 1 })).toThrow('no option "backEnd"');
});
