import { setImmediate } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { Component, createStore, h, localState, localStateBox } from "rxxxt";
import { describe, expect, test, vi } from "vitest";
import { Cell } from "../../server/state/page-state.js";
import { SET_TEXT } from "../../shared/protocol.js";
import { latch, serve } from "../support/serve.js";
import { WirePage } from "../support/wire.js";

setFlagsFromString("--expose-gc");
const collectGarbage = runInNewContext("gc");

const makeRows = () =>
  Array.from({ length: 200 }, (_, id) => ({ id, at: new Date(id), tags: ["é"], count: 0 }));

/** A weak reference holds its object until the end of the turn in which it was used. */
const collectAll = () => setImmediate().then(() => collectGarbage());

/** Serves a page with an extra large value. `asleep` waits until the page sleeps, and then collects garbage. */
async function start(Page, sleepSeconds = 0.02) {
  class Root extends Component {
    ballast = localState(makeRows());

    render() {
      return <Page />;
    }
  }
  const sleep = vi.spyOn(Cell.prototype, "sleep");
  const served = await serve(Root, { limits: { sleepSeconds } });
  const page = await WirePage.load(served.url);
  await page.connect();
  const asleep = async () => {
    await expect.poll(() => sleep.mock.contexts.at(-1)?.owner.onWake).toBeDefined();
    await collectAll();
  };
  return { ...served, page, asleep };
}

/** The latest search for a handler keeps the rows that it has looked at. This one finds nothing. */
const forgetSearch = (page, id) => page.fire({ ...page.event(id), to: "none" });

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

describe("a write during the sleep survives a collection", () => {
  let held;
  let table;
  const hold = (row) => void held.push(row);
  const Job = ({ queue }, context) => {
    context.addJob(() => {
      hold(queue.pop());
      return ending.opened;
    });
  };
  let ending;
  class Once extends Component {
    onInit() {
      hold(this.props.item.row);
    }

    render() {}
  }
  /** The click unmounts the children, so that no props hold the row. */
  class Table extends Component {
    rows = localState(makeRows());
    others = localState([]);
    isClicked = localState(false);

    onInit() {
      table = this;
      this.init?.();
    }

    render() {
      const { rows, others, isClicked } = this;
      return (
        <main>
          {!isClicked && this.part?.(rows[0])}
          <b id="done" onclick={() => (this.isClicked = true)} />
          {[...rows, ...others].map(({ count }) => (
            <i>{count}</i>
          ))}
        </main>
      );
    }
  }
  const holders = {
    "a hook that has read the field": {
      init() {
        hold(this.rows[0]);
      },
    },
    "a task that a render has started": { part: (row) => <Job queue={[row]} /> },
    "a hook that had the row in its props": { part: (row) => <Once item={{ row }} /> },
    "a compiled handler": { part: (row) => <a id="take" onclick={() => hold(row)} /> },
    "a closure that is gone": { part: (row) => h("a", { id: "take", onclick: () => hold(row) }) },
    "code that has moved the row": {
      init() {
        const moved = this.rows.splice(0);
        this.others = moved;
        hold(moved[0]);
      },
    },
  };

  test.each(Object.keys(holders))("by %s", async (name) => {
    held = [];
    ending = latch();
    class Page extends Table {}
    Object.assign(Page.prototype, holders[name]);
    const { page, asleep } = await start(Page, 0.1);
    if (page.html.includes('id="take"')) await page.fire(page.event("take"));
    await page.fire(page.event("done"));
    await forgetSearch(page, "done");
    await asleep();
    held.pop().count = 9;
    held = [];
    await collectAll();
    const patch = page.next(({ ops }) => ops);
    table.context.requestUpdate();
    await patch;
    ending.open();
    expect([...stateOf(page, "rows"), ...stateOf(page, "others")][0].count).toBe(9);
  });
});

test("a table lets go of the rows that no handler has had, unless a copy would lose keys", async () => {
  const TAG = Symbol();
  const extras = [
    () => {},
    (rows) => (rows[5][TAG] = 1),
    (rows) => Object.defineProperty(rows[5], "hidden", { value: 1 }),
    (rows) => (rows[5].tags.total = 1),
  ];
  const references = [];
  class Table extends Component {
    rows = localState(makeRows());
    raise = (row) => row.count++;

    render() {
      const { index } = this.props;
      const { rows, raise } = this;
      if (!references[index]) extras[index](rows);
      references[index] = new WeakRef(rows[5]);
      return rows.map((row) => <i key={row.id} id={`row${index}-${row.id}`} onclick={() => raise(row)} />);
    }
  }
  const { page, asleep } = await start(
    () => extras.map((_, index) => <Table key={index} index={index} />),
    0.1,
  );
  await page.fire(page.event("row0-1"));
  await forgetSearch(page, "row0-1");
  await asleep();
  await expect
    .poll(() => collectAll().then(() => references.map((row) => row.deref() !== undefined)))
    .toEqual([false, true, true, true]);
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
