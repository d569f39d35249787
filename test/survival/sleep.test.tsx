import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { Component, createStore, localState, localStateBox } from "rxxxt";
import { expect, test } from "vitest";
import { SET_TEXT } from "../../shared/protocol.js";
import { latch, serve } from "../support/serve.js";
import { WirePage } from "../support/wire.js";

setFlagsFromString("--expose-gc");
const collectGarbage = runInNewContext("gc");

const makeRows = () =>
  Array.from({ length: 200 }, (_, id) => ({ id, at: new Date(id), tags: ["é"], count: 0 }));

/** Serves a page with an extra large value, whose collection shows that the page has fallen asleep. */
async function start(Page, sleepSeconds = 0.02) {
  let sentinel;
  class Root extends Component {
    ballast = localState(makeRows());

    render() {
      sentinel = () => {
        const reference = new WeakRef(this.ballast);
        return () => {
          collectGarbage();
          return reference.deref() === undefined;
        };
      };
      return <Page />;
    }
  }
  const served = await serve(Root, { limits: { sleepSeconds } });
  const page = await WirePage.load(served.url);
  await page.connect();
  // A reference that has been read holds its object until the end of the turn, so the collection comes first.
  const asleep = () => expect.poll(sentinel(), { interval: 50, timeout: 8000 }).toBe(true);
  return { ...served, page, asleep };
}

const stateOf = (page, field) => Object.entries(page.state).find(([key]) => key.endsWith(`.${field}`))[1];

test("a page wakes for an event as it was, and runs no code for that", async () => {
  const calls = [];
  class Table extends Component {
    rows = localState(makeRows());
    clicks = 0;
    selected;

    onInit() {
      calls.push("init");
      this.selected = this.rows[7];
    }

    onBeforeUpdate() {
      calls.push("update");
    }

    render() {
      calls.push("render");
      return (
        <main>
          <b id="raise" onclick={() => (this.selected.count = ++this.clicks)} />
          <b id="nothing" onclick={() => {}} />
          {this.rows.map((row) => (
            <i key={row.id} id={`row${row.id}`} onclick={() => row.count++}>
              {row.count}
            </i>
          ))}
        </main>
      );
    }
  }
  const { page, asleep, url } = await start(Table);
  for (const count of [1, 2]) {
    await asleep();
    calls.length = 0;
    expect(await page.fire(page.event("nothing"))).not.toHaveProperty("ops");
    expect(calls).toEqual([]);
    await asleep();
    expect((await page.fire(page.event("raise"))).ops).toEqual([[SET_TEXT, [0, 9, 0], String(count)]]);
    expect(calls).toEqual(["update", "render"]);
    expect(stateOf(page, "rows")[7].count).toBe(count);
  }

  await asleep();
  expect((await page.fire(page.event("row150"))).ops).toEqual([[SET_TEXT, [0, 152, 0], "1"]]);
  expect(stateOf(page, "rows")[150].count).toBe(1);

  // The token is still valid, and the content hash spares another session the HTML.
  await asleep();
  const other = await WirePage.load(url);
  const { messages } = await other.post([], { token: page.token, digest: page.digest });
  expect(messages.filter(({ type, html }) => type === "reload" || html)).toEqual([]);
});

test("a store's change and a worker wake it, and a box keeps what it has not published", async () => {
  const store = createStore("news", { title: "old" });
  const { opened, open } = latch();
  class Feed extends Component {
    rows = localState(makeRows());
    draft = localStateBox(makeRows());

    onInit() {
      this.draft.value[0].count = 5;
      this.context.addWorker(async () => {
        await opened;
        this.rows[0].count = this.draft.value[0].count;
      });
    }

    render() {
      return [<h1>{store.state.title}</h1>, this.rows.map(({ count }) => <i>{count}</i>)];
    }
  }
  const { page, asleep } = await start(Feed);
  const opsAfter = async (change) => {
    await asleep();
    const patch = page.next(({ ops, html }) => ops || html);
    change();
    return (await patch).ops;
  };
  expect(await opsAfter(() => (store.state.title = "new"))).toEqual([[SET_TEXT, [0, 0], "new"]]);
  expect(await opsAfter(open)).toEqual([[SET_TEXT, [1, 0], "5"]]);
});

test("a graceful shutdown tells a page its content hash", async () => {
  class Counter extends Component {
    count = localState(0);

    render() {
      return (
        <b id="raise" onclick={() => this.count++}>
          {this.count}
        </b>
      );
    }
  }
  const { page, app } = await start(Counter, 60);
  await page.fire(page.event("raise"));
  expect(page.digest).toBeUndefined();
  await app.close();
  await page.closed;
  expect(page.digest).toEqual(expect.any(String));
});
