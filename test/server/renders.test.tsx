import { Component, globalState, localState, memo } from "rxxxt";
import { describe, expect, test, vi } from "vitest";
import { buttons } from "../support/controls.js";
import { connectTo, firstLoadError, live, recordWarnings } from "../support/live-page.js";
import { latch, serve } from "../support/serve.js";

describe("a write", () => {
  test("renders the components that read the field and what they render, once for any number of writes", async () => {
    const rendered = [];
    const Leaf = ({ name }) => void rendered.push(name);
    class Reader extends Component {
      count = globalState(0);
      render() {
        rendered.push(`reader ${this.count}`);
        return (
          <>
            <Leaf name="its own" />
            {this.props.children}
          </>
        );
      }
    }
    class Writer extends Component {
      count = globalState(0);
      render() {
        rendered.push("writer");
        const add = () => {
          for (let times = 0; times < 3; times++) this.count++;
        };
        return (
          <Reader>
            {buttons({ add, keep: () => (this.count += 0) })}
            <Leaf name="passed through" />
          </Reader>
        );
      }
    }
    const { page } = await live(Writer);
    rendered.length = 0;
    await page.click("add");
    await page.click("keep");
    expect(rendered).toEqual(["reader 3", "its own"]);
  });

  test("does not render a component whose last render no longer read the field", async () => {
    const rendered = [];
    class Details extends Component {
      isOpen = localState(true);
      count = localState(0);
      render() {
        rendered.push(this.isOpen ? this.count : "closed");
        return buttons({ close: () => (this.isOpen = false), add: () => this.count++ });
      }
    }
    const { page } = await live(Details);
    for (const id of ["add", "close", "add"]) await page.click(id);
    expect(rendered).toEqual([0, 1, "closed"]);
  });

  test("that comes while a render awaits is rendered next", async () => {
    const [waiting, loaded] = [latch(), latch()];
    let component;
    class Slow extends Component {
      count = localState(0);
      async render() {
        component = this;
        const { count } = this;
        if (count === 1) {
          waiting.open();
          await loaded.opened;
        }
        return (
          <>
            {buttons({ add: () => this.count++ })}
            <p id="count">{count}</p>
          </>
        );
      }
    }
    const { page } = await live(Slow);
    void page.click("add");
    await waiting.opened;
    component.count = 2;
    loaded.open();
    await page.expectText("count").toBe("2");
  });
});

test("reads after an await are tracked for their own render, while other pages render and write", async () => {
  const [waiting, loaded] = [latch(), latch()];
  const rendered = [];
  class Late extends Component {
    count = localState(0);
    async render() {
      const { path } = this.context;
      if (path === "/slow") waiting.open();
      await (path === "/slow" ? loaded.opened : undefined);
      rendered.push(`${path} ${this.count}`);
      return buttons({ add: () => this.count++ });
    }
  }
  const { url } = await serve(Late);
  const connecting = connectTo(`${url}/slow`);
  await waiting.opened;
  const quick = await connectTo(`${url}/quick`);
  await quick.click("add");
  loaded.open();
  await (await connecting).click("add");
  await quick.click("add");
  expect(rendered).toEqual(["/quick 0", "/quick 1", "/slow 0", "/slow 1", "/quick 2"]);
});

describe("a change in place", () => {
  const changes = {
    "a push": (data) => data.list.push(2),
    "a nested field": (data) => (data.row.done = true),
    "a deleted field": (data) => delete data.row.done,
    "a Map": (data) => data.map.set("a", 1),
    "a Set": (data) => data.set.add(1),
    "a Date": (data) => data.date.setTime(1),
  };
  const fresh = () => ({
    list: [1],
    row: { done: false },
    map: new Map(),
    set: new Set(),
    date: new Date(0),
  });

  test.each(Object.entries(changes))("is seen when its handler or job ends: %s", async (_, change) => {
    const rendered = [];
    class Data extends Component {
      early = localState(fresh());
      late = localState(fresh());
      ofJob = localState(fresh());
      render() {
        rendered.push(structuredClone([this.early, this.late, this.ofJob]));
        return buttons({
          early: () => change(this.early),
          late: () => new Promise(setImmediate).then(() => change(this.late)),
          job: () => this.context.addJob(() => new Promise(setImmediate).then(() => change(this.ofJob))),
        });
      }
    }
    const { page } = await live(Data);
    for (const id of ["early", "late", "job"]) await page.click(id);
    const changed = fresh();
    change(changed);
    await expect
      .poll(() => rendered.slice(1))
      .toEqual([
        [changed, fresh(), fresh()],
        [changed, changed, fresh()],
        [changed, changed, changed],
      ]);
  });

  test("during a render gets a warning with the fix", async () => {
    const warnings = recordWarnings();
    class Sorting extends Component {
      items = localState([2, 1]);
      render() {
        return this.items.sort();
      }
    }
    await live(Sorting);
    expect(warnings).toEqual([
      expect.stringMatching(/Sorting\.items was changed in place during a render.*toSorted/),
    ]);
  });

  test("by every render is stopped, and the state goes back to what the page shows", async () => {
    recordWarnings();
    class Growing extends Component {
      items = localState([]);
      render() {
        if (this.items.length > 0) this.items.push(0);
        return (
          <>
            {buttons({ add: () => this.items.push(0) })}
            <p id="length">{this.items.length}</p>
          </>
        );
      }
    }
    const { page, takeErrors } = await live(Growing);
    await page.click("add");
    expect(await takeErrors()).toEqual([expect.stringMatching(/^Growing\.items caused 50 renders/)]);
    expect(await page.text("length")).toBe("0");
    expect(Object.values(page.state)).toEqual([[]]);
  });
});

test.each([
  ["at once", (write) => write()],
  ["after an await", (write) => Promise.resolve().then(write)],
])("a write during a render, %s, is an error that names the field and the fix", async (_, when) => {
  class Eager extends Component {
    count = localState(0);
    render() {
      return when(() => this.count++);
    }
  }
  expect(await firstLoadError(Eager)).toMatch(
    /^Eager\.count was written while Eager rendered\. Write state in a handler/,
  );
});

test("a function component gets props, children and a context", async () => {
  const Card = ({ title, children }, context) => <p title={title + context.path}>{children}</p>;
  const { page } = await live(() => <Card title="at ">inside</Card>, { path: "/here" });
  expect(page.html).toContain('<p title="at /here">inside</p>');
});

describe("memo", () => {
  const tableOf = (Row) =>
    class Table extends Component {
      rows = localState([{ label: "a" }, { label: "b" }]);
      render() {
        return (
          <>
            {buttons({
              replace: () => (this.rows[1] = { label: "B" }),
              mutate: () => (this.rows[0].label = "A"),
            })}
            {this.rows.map((row, index) => (
              <Row key={index} row={row} />
            ))}
          </>
        );
      }
    };

  test("skips a function component whose props are shallowly equal", async () => {
    const rendered = [];
    const { page } = await live(tableOf(memo(({ row }) => void rendered.push(row.label))));
    await page.click("replace");
    expect(rendered).toEqual(["a", "b", "B"]);
  });

  test("skips a class, which still renders for its own state", async () => {
    const rendered = [];
    class Row extends Component {
      count = localState(0);
      render() {
        rendered.push(this.props.row.label + this.count);
        return buttons({ [this.props.row.label]: () => this.count++ });
      }
    }
    const { page } = await live(tableOf(memo(Row)));
    for (const id of ["replace", "a"]) await page.click(id);
    expect(rendered).toEqual(["a0", "b0", "B0", "a1"]);
  });

  test.each([
    ["development", [expect.stringMatching(/memo\(Row\) skipped a render.*"row" was changed in place/)]],
    ["production", []],
  ])("warns of a hidden change in place only in development: %s", async (mode, expected) => {
    vi.stubEnv("NODE_ENV", mode);
    const warnings = recordWarnings();
    const Row = ({ row }) => row.label;
    Object.defineProperty(Row, "name", { value: mode === "development" ? "Row" : "QuietRow" });
    const { page } = await live(tableOf(memo(Row)));
    await page.click("replace");
    expect(warnings).toEqual([]);
    await page.click("mutate");
    expect(warnings).toEqual(expected);
  });
});

test("requestUpdate renders for a change that is not in the state", async () => {
  class Manual extends Component {
    ordinary = 0;
    render() {
      const update = () => this.context.requestUpdate();
      return (
        <>
          {buttons({ add: () => this.ordinary++, update })}
          <p id="count">{this.ordinary}</p>
        </>
      );
    }
  }
  const { page } = await live(Manual);
  await page.click("add");
  expect(await page.text("count")).toBe("0");
  await page.click("update");
  expect(await page.text("count")).toBe("1");
});
