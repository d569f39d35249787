import { Component, contextState, globalState, localState } from "rxxxt";
import { expect, test } from "vitest";
import { buttons } from "../support/controls.js";
import { firstLoadError, live } from "../support/live-page.js";
import { latch } from "../support/serve.js";

const closable = (Content) =>
  class Closable extends Component {
    isOpen = globalState(true);
    render = () => (
      <>
        {buttons({ close: () => (this.isOpen = false) })}
        {this.isOpen && <Content />}
      </>
    );
  };

test("keys with # and ! leave the token with the last component that uses them, and plain keys stay", async () => {
  class Everything extends Component {
    own = localState(1);
    shared = contextState(2);
    global = globalState(3);
    render = () => [this.context.path, this.context.getHeader("X-Colour")];
  }
  const { page } = await live(closable(Everything), { headers: { "x-colour": "red", "x-unread": "1" } });
  expect(page.keys).toEqual(["!header:x-colour", "!location", "#.own", "#:shared", "global", "isOpen"]);
  await page.click("close");
  expect(page.state).toEqual({ global: 3, isOpen: false });
  await page.rebuild();
  await page.content();
  expect(page.state).toEqual({ global: 3, isOpen: false });
});

test("a job that outlives its component puts none of that component's keys back", async () => {
  const [closed, done] = [latch(), latch()];
  class Leaving extends Component {
    own = localState(0);
    global = globalState("");
    onInit() {
      this.context.addJob(async () => {
        await closed.opened;
        this.own = 1;
        this.global = this.context.path + this.context.getHeader("x-colour");
        done.open();
      });
    }
    render() {}
  }
  const { page } = await live(closable(Leaving), { headers: { "x-colour": "red" } });
  await page.click("close");
  closed.open();
  await done.opened;
  await page.content();
  expect(page.state).toEqual({ global: "/red", isOpen: false });
});

test("a header that was read keeps its value in a rebuild, and credentials never go into the token", async () => {
  const Headers = (_, context) => (
    <p id="headers">
      {["x-colour", "Authorization", "cookie", "x-none"]
        .map((name) => String(context.getHeader(name)))
        .join()}
    </p>
  );
  const { page } = await live(Headers, {
    headers: { "x-colour": "red", authorization: "one", cookie: "a=1" },
  });
  expect(page.keys).toEqual(["!header:x-colour", "!header:x-none"]);
  page.headers = { "x-colour": "blue", authorization: "two", cookie: "a=2" };
  await page.rebuild();
  expect(await page.text("headers")).toBe("red,two,a=2,undefined");
});

test("context.state reaches the same keys as globalState, and its readers render", async () => {
  const Reader = (_, { state }) => <p id="read">{String(state.get("count"))}</p>;
  class Field extends Component {
    count = globalState(1);
    render = () => (
      <>
        {buttons({ set: () => this.context.state.set("count", 7) })}
        <p id="field">{this.count}</p>
      </>
    );
  }
  const { page } = await live(() => (
    <>
      <Reader />
      <Field />
    </>
  ));
  expect(await page.text("read")).toBe("1");
  await page.click("set");
  expect([await page.text("read"), await page.text("field")]).toEqual(["7", "7"]);
});

test.each(["list", "__proto__", "constructor"])(
  "a change in place to state.get(%j) is seen, also after a rebuild",
  async (key) => {
    const List = (_, { state }) => (
      <>
        {buttons({ start: () => state.set(key, []), push: () => state.get(key).push(1) })}
        <p id="length">{state.get(key)?.length}</p>
      </>
    );
    const { page } = await live(List);
    for (const id of ["start", "push"]) await page.click(id);
    await page.rebuild();
    await page.click("push");
    expect(await page.text("length")).toBe("2");
  },
);

test.each([
  ["!location", 1, /^Setter sets "!location", but keys with "!" come from the request/],
  [7, 1, /^Setter uses a number as a state key\. Use a string/],
  ["key", Symbol(), /^Setter's state key "key" holds a symbol/],
])("state.set(%j) with a bad key or value names the component", async (key, value, message) => {
  class Setter extends Component {
    onInit = () => this.context.state.set(key, value);
    render() {}
  }
  expect(await firstLoadError(Setter)).toMatch(message);
});

test("subscribe renders for a key that the render does not read, until unsubscribe or unsubscribeAll", async () => {
  let renders = 0;
  let value = 0;
  class Subscriber extends Component {
    onInit() {
      for (const key of ["a", "b"]) this.context.subscribe(key);
    }
    render() {
      renders++;
      const { context } = this;
      return buttons({
        a: () => context.state.set("a", ++value),
        b: () => context.state.set("b", ++value),
        notA: () => context.unsubscribe("a"),
        none: () => context.unsubscribeAll(),
      });
    }
  }
  const { page } = await live(Subscriber);
  const counts = [];
  for (const id of ["a", "notA", "a", "b", "none", "b"]) {
    await page.click(id);
    counts.push(renders);
  }
  expect(counts).toEqual([2, 2, 2, 3, 3, 3]);
});

test("a custom StateResolver, async too, decides what the page holds", async () => {
  const kept = new Map();
  const stateResolver = {
    async createToken(state, { audience }) {
      const token = `${audience} ${kept.size}`;
      kept.set(token, state);
      return token;
    },
    resolve: async (token) => kept.get(token),
  };
  class Counter extends Component {
    count = globalState(0);
    render = () => (
      <>
        {buttons({ add: () => this.count++ })}
        <p id="count">{this.count}</p>
      </>
    );
  }
  const { page } = await live(Counter, { stateResolver, name: "shop" });
  await page.click("add");
  expect([page.token, kept.get(page.token)]).toEqual(["shop 1", { count: "1" }]);
  await page.rebuild();
  await page.click("add");
  expect(await page.text("count")).toBe("2");
});
