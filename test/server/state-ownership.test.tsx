import { Component, createStore, Deferred, localState, localStateBox, memo } from "rxxxt";
import { expect, test, vi } from "vitest";
import { Session } from "../../server/session/session.js";
import { buttons } from "../support/controls.js";
import { live } from "../support/live-page.js";
import { latch } from "../support/serve.js";

const preset = () => ({ notes: [] });

/** Each way puts a shared object into state, and says how to reach it there. */
const WAYS = {
  "an assignment": [(page, shared) => (page.data = shared), (page) => page.data],
  "an assignment of a new object around it": [
    (page, shared) => (page.data = { shared }),
    (page) => page.data.shared,
  ],
  "a push": [(page, shared) => page.data.list.push(shared), (page) => page.data.list[0]],
  "the replacement of an equal object": [
    (page, shared) => (page.data.same = shared),
    (page) => page.data.same,
  ],
  "a Map": [(page, shared) => page.data.map.set("a", shared), (page) => page.data.map.get("a")],
  "a Set": [(page, shared) => page.data.set.add(shared), (page) => [...page.data.set][0]],
  "a box": [
    (page, shared) => {
      page.box.value = [shared];
      page.box.update();
    },
    (page) => page.box.value[0],
  ],
  "a box without update()": [(page, shared) => page.box.value.push(shared), (page) => page.box.value[0]],
  "context.state": [
    (page, shared) => page.context.state.set("a", shared),
    (page) => page.context.state.get("a"),
  ],
};

const SOURCES = {
  handler: (put) => ({ click: put }),
  "async handler": (put) => ({ click: async (page) => put(await page) }),
  onInit: (put) => ({ init: put }),
  job: (put) => ({ click: (page) => page.context.addJob(() => put(page)) }),
  "handler beside a job": (put, rest) => ({
    click(page) {
      page.context.addJob(() => rest);
      put(page);
    },
  }),
  worker: (put, rest) => ({
    click: (page) =>
      page.context.addWorker(() => {
        put(page);
        page.context.requestUpdate();
        return rest;
      }),
  }),
};

test.each(Object.keys(SOURCES).flatMap((source) => Object.keys(WAYS).map((way) => [source, way])))(
  "what a %s puts into state by %s is the page's own afterwards",
  async (source, way) => {
    const [put, reach] = WAYS[way];
    const [shared, rest] = [preset(), latch()];
    const { init, click } = SOURCES[source]((page) => void put(page, shared), rest.opened);
    let component;
    class Page extends Component {
      data = localState({ list: [], same: preset(), map: new Map(), set: new Set() });
      box = localStateBox([]);
      onInit() {
        component = this;
        init?.(this);
      }
      render = () => buttons({ put: () => click?.(this), edit: () => reach(this).notes.push("mine") });
    }
    const { page } = await live(Page);
    await page.click("put");
    await page.click("edit");
    rest.open();
    expect([shared, reach(component)]).toEqual([preset(), { notes: ["mine"] }]);
  },
);

test("an edit reaches neither the store nor the loader that the object came from", async () => {
  const store = createStore("ownership", { row: preset() });
  const cached = preset();
  class Page extends Component {
    draft = localState(null);
    render = () => (
      <>
        {buttons({ take: () => (this.draft = store.state.row), edit: () => this.draft.notes.push("mine") })}
        <Deferred load={() => cached}>{(row) => buttons({ loaded: () => row.notes.push("mine") })}</Deferred>
      </>
    );
  }
  const { page } = await live(Page);
  await expect.poll(() => page.content()).toContain("loaded");
  for (const id of ["take", "edit", "loaded"]) await page.click(id);
  expect([store.state.row.notes.length, cached]).toEqual([0, preset()]);
  expect(Object.values(page.state)).toContainEqual({ notes: ["mine"] });
});

test.each(["handler", "job"])("a %s can write to its object until it ends, across patches", async (kind) => {
  const resume = latch();
  class Page extends Component {
    rows = localState([]);
    async work() {
      const row = { status: "busy" };
      this.rows.push(row);
      this.context.requestUpdate();
      await resume.opened;
      row.status = `done at ${this.rows.indexOf(row)}`;
    }
    render = () => (
      <>
        {buttons({
          handler: () => this.work(),
          job: () => this.context.addJob(() => this.work()),
          other() {},
        })}
        <p id="status">{this.rows[0]?.status}</p>
      </>
    );
  }
  const { page } = await live(Page);
  const clicked = page.click(kind);
  await expect.poll(() => Object.values(page.state)).toEqual([[{ status: "busy" }]]);
  if (kind === "job") await page.click("other");
  resume.open();
  await clicked;
  await page.expectText("status").toBe("done at 0");
});

test("the page's rows keep their identity, and one object in two fields stays one", async () => {
  const rendered = [];
  const Row = memo(({ row }) => void rendered.push(row.id));
  class Page extends Component {
    rows = localState([{ id: 1 }]);
    chosen = localState(null);
    add() {
      this.chosen = { id: this.rows.length + 1 };
      this.rows = [...this.rows, this.chosen];
    }
    render = () => (
      <>
        {buttons({ add: () => this.add() })}
        <p id="chosen">{this.rows.indexOf(this.chosen)}</p>
        {this.rows.map((row) => (
          <Row key={row.id} row={row} />
        ))}
      </>
    );
  }
  const { page } = await live(Page);
  await page.click("add");
  await page.click("add");
  expect([await page.text("chosen"), rendered]).toEqual(["2", [1, 2, 3]]);
});

test("a hook that puts an equal object into state before each render causes no loop", async () => {
  class Page extends Component {
    assigned = localState({});
    nested = localState({ size: [1] });
    onBeforeUpdate() {
      this.assigned = { size: [1] };
      this.nested.size = [1];
    }
    render = () => <p id="sizes">{`${this.assigned.size} ${this.nested.size}`}</p>;
  }
  const { page } = await live(Page);
  expect(await page.text("sizes")).toBe("1 1");
});

test("an event that comes before the render cannot edit what other code has just assigned", async () => {
  const shared = preset();
  let component;
  class Page extends Component {
    data = localState(preset());
    render() {
      component = this;
      return buttons({ edit: () => this.data.notes.push("mine") });
    }
  }
  const receive = vi.spyOn(Session.prototype, "receive");
  const { page } = await live(Page);
  await page.click("edit");
  await page.content();
  const [session] = receive.mock.contexts;
  receive.mockRestore();
  component.data = shared;
  session.receive([page.event("edit")], 0);
  expect([shared, component.data]).toEqual([preset(), { notes: ["mine"] }]);
});
