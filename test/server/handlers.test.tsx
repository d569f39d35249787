import { once } from "node:events";
import { browserState, Component, eventHandler, localState, navigateTo } from "rxxxt";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { buttons } from "../support/controls.js";
import { firstLoadError, live, recordWarnings } from "../support/live-page.js";
import { latch } from "../support/serve.js";

test("handlers start in the order of their events, each after the one before has ended", async () => {
  const log = [];
  const logging = (name, turns) => async () => {
    log.push(`${name} starts`);
    for (let turn = 0; turn < turns; turn++) await new Promise(setImmediate);
    log.push(`${name} ends`);
  };
  const { page } = await live(() => buttons({ slow: logging("slow", 5), quick: logging("quick", 0) }));
  await page.fire(page.event("slow"), page.event("quick"));
  expect(log).toEqual(["slow starts", "slow ends", "quick starts", "quick ends"]);
});

test("params win over the event's fields, bound values over both, and undeclared params are left out", async () => {
  const payloads = [];
  const handler = eventHandler((event) => payloads.push(event), {
    params: { value: "a", id: "b", absent: "c" },
  });
  const { page } = await live(() =>
    buttons({ act: handler.bind({ id: "first" }).bind({ id: "secret", more: 1 }) }),
  );
  await page.trigger("act", "click", {
    value: "own",
    key: "k",
    params: { value: "param", id: "forged", extra: 1 },
  });
  expect(payloads).toStrictEqual([
    { type: "click", key: "k", value: "param", id: "secret", absent: undefined, more: 1 },
  ]);
  expect(JSON.stringify([page.boot, page.html, page.texts, page.state])).not.toContain("secret");
});

test("a handler gets the values that the latest render bound", async () => {
  class Doubler extends Component {
    count = localState(1);
    increase = eventHandler(({ amount }) => (this.count += amount));
    render = () => buttons({ double: this.increase.bind({ amount: this.count }) });
  }
  const { page } = await live(Doubler);
  await page.fire(page.event("double"), page.event("double"), page.event("double"));
  expect(Object.values(page.state)).toEqual([8]);
});

test.each([
  ["a schema", z.object({ value: z.coerce.number().min(1) })],
  ["an async schema", z.object({ value: z.coerce.number().refine(async (value) => value >= 1) })],
])("%s converts a payload, and keeps a failing one from the handler", async (_, schema) => {
  const payloads = [];
  const { page } = await live(() =>
    buttons({ act: eventHandler((event) => payloads.push(event), { schema }) }),
  );
  const { errors } = await page.trigger("act", "click", { value: "0" });
  expect(errors).toEqual([{ event: 1, message: expect.stringMatching(/does not fit its schema: value: /) }]);
  await page.trigger("act", "click", { value: "7" });
  expect(payloads).toEqual([{ type: "click", value: 7 }]);
});

describe("a concurrent handler", () => {
  test.each(["a field", "the render"])(
    "made in %s is aborted by its next call and by its component's end",
    async (place) => {
      const signals = [];
      const searching = () =>
        eventHandler(
          async ({ signal }) => {
            signals.push(signal);
            await once(signal, "abort");
            signal.throwIfAborted();
          },
          { concurrent: true },
        );
      class Search extends Component {
        search = searching();
        render = () => buttons({ search: place === "a field" ? this.search : searching() });
      }
      class Parent extends Component {
        count = localState(0);
        render = () => (
          <>
            {buttons({ next: () => this.count++ })}
            {this.count < 2 && <Search />}
          </>
        );
      }
      const { page } = await live(Parent);
      const aborted = () => signals.map((signal) => signal.aborted);
      for (const id of ["search", "next", "search"]) await page.click(id);
      expect(aborted()).toEqual([true, false]);
      await page.click("next");
      await expect.poll(aborted).toEqual([true, true]);
    },
  );

  test("stays unanswered until it ends, while later events run", async () => {
    const found = latch();
    class Search extends Component {
      log = localState([]);
      search = eventHandler(() => found.opened.then(() => this.log.push("search")), { concurrent: true });
      render = () => buttons({ search: this.search, other: () => this.log.push("other") });
    }
    const { page } = await live(Search);
    expect(await page.fire(page.event("search"), page.event("other"))).toMatchObject({ ack: 2, busy: [1] });
    found.open();
    await page.next(({ ack, busy }) => ack === 2 && !busy);
    expect(Object.values(page.state)).toEqual([["other", "search"]]);
  });
});

test("a second click on a button that has become another is dropped", async () => {
  const log = [];
  class Row extends Component {
    isEditing = localState(true);
    save() {
      log.push("save");
      this.isEditing = false;
    }
    render = () => buttons({ act: this.isEditing ? () => this.save() : () => log.push("delete") });
  }
  const { page } = await live(Row);
  await page.fire(page.event("act"), page.event("act"));
  expect(log).toEqual(["save"]);
});

test.each([
  [{ debounse: 1 }, 'eventHandler() has no option "debounse". It has: debounce'],
  [{ debounce: -1 }, '"debounce" of eventHandler() must be a number of milliseconds'],
  [{ throttle: "1" }, '"throttle" of eventHandler() must be a number of milliseconds'],
  [{ keys: "Enter" }, 'must be a list such as ["Enter", "Ctrl+s"]'],
  [{ keys: ["Strg+s"] }, 'must be a list such as ["Enter", "Ctrl+s"]'],
  [{ params: ["target.value"] }, "must be an object of paths"],
  [{ schema: {} }, "must be a Standard Schema"],
  [{ concurrent: 1 }, "must be true or false"],
])("the options %j are refused where the handler is made", (options, message) => {
  expect(() => eventHandler(() => {}, options)).toThrow(message);
});

test("the error for a bad handler names its component", async () => {
  class Search extends Component {
    search = eventHandler(undefined);
    render() {}
  }
  expect(await firstLoadError(Search)).toBe("Search: eventHandler() takes a function, and got undefined.");
});

test("a method that is passed without its component gets an error that shows the fix", async () => {
  const Child = ({ save }) => buttons({ save });
  class Parent extends Component {
    count = localState(0);
    add() {
      this.count++;
    }
    async save() {
      this.count++;
    }
    render = () => (
      <>
        {buttons({ add: this.add, other: () => this.props.missing.name })}
        <Child save={this.save} />
      </>
    );
  }
  const { page, takeErrors } = await live(Parent);
  for (const id of ["add", "save", "other"]) await page.click(id);
  expect(await takeErrors()).toEqual([
    expect.stringContaining(
      'Parent.add was passed as a handler, and so has no "this". Write (event) => this.add(event).',
    ),
    expect.stringContaining("Parent.save was passed as a handler"),
    expect.not.stringContaining("was passed"),
  ]);
});

test("development warns of a handler that only returns another", async () => {
  const warnings = recordWarnings();
  const ui = browserState("wrapped", { open: false });
  const Going = () => buttons({ go: () => navigateTo("/x") });
  const Toggling = () => buttons({ toggle: () => ui.toggle("open") });
  const Plain = () => buttons({ plain: () => ({}) });
  const { page } = await live(() => (
    <>
      <Going />
      <Toggling />
      <Plain />
    </>
  ));
  for (const id of ["go", "toggle", "plain"]) await page.click(id);
  expect(warnings).toEqual([
    expect.stringContaining("in Going returned another handler"),
    expect.stringContaining("in Toggling returned another handler"),
  ]);
});

test("a handler with options can be called like a method, also with bound values", async () => {
  class Adder extends Component {
    count = localState(0);
    add = eventHandler(({ by, times = 1 }) => (this.count += by * times), { debounce: 500 });
    render = () => buttons({ act: () => this.add({ by: this.add.bind({ by: 2 })({ by: 9, times: 3 }) }) });
  }
  const { page } = await live(Adder);
  await page.click("act");
  expect(Object.values(page.state)).toEqual([12]);
});
