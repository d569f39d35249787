import { execFile } from "node:child_process";
import { setInterval } from "node:timers/promises";
import { promisify } from "node:util";
import { Component, localState, Router } from "rxxxt";
import { expect, test, vi } from "vitest";
import { latch, serve } from "../support/serve.js";
import { WirePage } from "../support/wire.js";

async function twoPages(limits) {
  const hanging = latch();
  class Busy extends Component {
    count = localState(0);
    render() {
      return (
        <>
          <button id="add" onclick={() => this.count++} />
          <button id="hang" onclick={() => hanging.opened} />
        </>
      );
    }
  }
  const { app, url } = await serve(Busy, { limits });
  const [page, other] = [await WirePage.load(url), await WirePage.load(url)];
  await Promise.all([page.connect(), other.connect()]);
  const expectOtherToWork = async () =>
    expect(await other.fire(other.event("add"))).toMatchObject({ ack: 1 });
  return { app, page, hanging, expectOtherToWork };
}

const clicks = (page, length) => Array.from({ length }, () => page.event("add"));

test.each([
  ["eventsPerSecond", { eventsPerSecond: 1, eventBurst: 10 }, (page) => clicks(page, 50)],
  ["waitingEvents", { waitingEvents: 5 }, (page) => [page.event("hang"), ...clicks(page, 10)]],
  ["eventBytes", { eventBytes: 500 }, (page) => [page.event("add", "click", { value: "x".repeat(500) })]],
  ["eventDepth", { eventDepth: 2 }, (page) => [page.event("add", "click", { detail: [[[1]]] })]],
])("events past limits.%s are refused by name, and another page works", async (name, limits, makeEvents) => {
  const { page, hanging, expectOtherToWork } = await twoPages(limits);
  const { errors } = await page.fire(...makeEvents(page));
  expect(errors.at(-1).message).toContain(`limits.${name}`);
  await expectOtherToWork();
  hanging.open();
});

test("a message too large to read ends its socket, and gets 413 as a post", async () => {
  const { page, expectOtherToWork } = await twoPages({ eventBytes: 1000, stateBytes: 1000 });
  page.send("x".repeat(80_000));
  expect((await page.closed).code).toBe(1009);
  expect(await page.postText("x".repeat(80_000))).toMatchObject({ status: 413 });
  await expectOtherToWork();
});

test("a handler that does not end gets a warning that points to addJob, and holds up no other page", async () => {
  const warned = vi.spyOn(console, "warn").mockImplementation(() => {});
  const { page, hanging, expectOtherToWork } = await twoPages({ slowHandlerSeconds: 0.01 });
  const answered = page.fire(page.event("hang"));
  await expect.poll(() => warned.mock.calls.join()).toMatch(/Busy.*addJob/);
  await expectOtherToWork();
  hanging.open();
  await answered;
});

test("a page that floods is left unread, while another is answered", async () => {
  const { page, expectOtherToWork } = await twoPages({ eventsPerSecond: 1, eventBurst: 10, drainSeconds: 1 });
  await page.fire(...clicks(page, 50));
  const flood = clicks(page, 20_000);
  for (const event of flood) page.send({ type: "events", seen: 0, events: [event] });
  await expectOtherToWork();
  const refused = page.messages.flatMap(({ errors = [] }) => errors);
  expect(refused.length).toBeLessThan(flood.length / 2);
  page.socket.terminate();
});

test("emits past limits.unsentBytes are dropped, and the page is told", async () => {
  const Loud = (_, context) => {
    const shout = () => {
      for (let count = 0; count < 100; count++) context.emit("noise", "x".repeat(100));
    };
    return <button id="go" onclick={shout} />;
  };
  const page = await WirePage.load((await serve(Loud, { limits: { unsentBytes: 1000 } })).url);
  await page.connect();
  const { emits, errors } = await page.fire(page.event("go"));
  expect(emits).toHaveLength(10);
  expect(errors).toEqual([{ message: expect.stringContaining("limits.unsentBytes") }]);
});

test("close waits for a handler no longer than limits.drainSeconds, and says so", async () => {
  const warned = vi.spyOn(console, "warn").mockImplementation(() => {});
  const { app, page } = await twoPages({ drainSeconds: 0.05 });
  const started = page.next(({ ack }) => ack === 1);
  page.send({ type: "events", seen: page.seen, events: [page.event("add"), page.event("hang")] });
  await started;
  await Promise.all([app.close(), page.closed]);
  expect(warned.mock.calls.join()).toContain("limits.drainSeconds");
  // A bye would claim that the handler has ended. Without one, the page reports its event lost.
  expect(page.messages.map(({ type }) => type)).not.toContain("bye");
});

test("a page that stops reading gets merged renders, and ends on the latest state", async () => {
  const LAST = 600;
  const reading = latch();
  let ticks = 0;
  let renders = 0;
  class Ticker extends Component {
    onInit() {
      this.context.addWorker(async (signal) => {
        await reading.opened;
        for await (const _ of setInterval(1, null, { signal })) {
          this.context.requestUpdate();
          if (++ticks === LAST) return;
        }
      });
    }
    render() {
      renders++;
      return <p>{`${ticks};`.repeat(50_000)}</p>;
    }
  }
  const Other = () => <button id="go" onclick={() => {}} />;
  const router = new Router().add("/", Ticker).add("/other", Other);
  const { url } = await serve(router, { limits: { unsentBytes: 100_000 } });
  const page = await WirePage.load(url);
  await page.connect();
  page.socket.pause();
  reading.open();
  await expect.poll(() => ticks).toBe(LAST);
  // The system's own socket buffers take the first few megabytes.
  expect(renders).toBeLessThan(LAST / 3);
  const other = await WirePage.load(`${url}/other`);
  await other.connect();
  expect(await other.fire(other.event("go"))).toMatchObject({ ack: 1 });
  page.socket.resume();
  await expect.poll(() => page.texts.at(-1).includes(`${LAST};${LAST};`)).toBe(true);
});

test.each([
  ["parkedSessions", 3, 3],
  ["parkedBytes", 20_000, 2],
  ["parkedSeconds", 0.01, 0],
])(
  "limits.%s bounds the sessions of pages that never connect, whose workers never start",
  async (name, limit, most) => {
    let workers = 0;
    class Clock extends Component {
      onInit() {
        this.context.addWorker(() => workers++);
      }
      render() {
        return "tick";
      }
    }
    const { app } = await serve(Clock, { limits: { [name]: limit } });
    for (let load = 0; load < 1000; load++) await app.fetch(new Request("http://127.0.0.1/"));
    await expect.poll(() => app.environment.registry.size).toBeLessThanOrEqual(most);
    expect(workers).toBe(0);
  },
);

test("after 10,000 pages, no session, timer or worker remains, and the heap is back within 10%", async () => {
  const { stdout } = await promisify(execFile)(process.execPath, [
    "--expose-gc",
    "test/survival/many-pages.js",
  ]);
  const { before, after, ...left } = JSON.parse(stdout);
  expect(left).toEqual({ opened: 10_000, sessions: 0, workers: 0, timers: 0, components: 0 });
  expect(after).toBeLessThan(before * 1.1);
}, 180_000);
