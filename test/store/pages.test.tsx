import { Component, localState, memo } from "rxxxt";
import { expect, test } from "vitest";
import { metaByProxy } from "../../server/store/proxies.js";
import { connectTo, firstLoadError, live, loadPage } from "../support/live-page.js";
import { latch, serve } from "../support/serve.js";
import { makeStore } from "../support/stores.js";

/** A page with a component for each reader. `after` gives the names of those that a write renders. */
async function showReaders(store, readers) {
  const rendered = [];
  const parts = Object.entries({ ...readers, tick: (state) => state.tick }).map(([name, read]) => () => {
    if (name !== "tick") rendered.push(name);
    return <p id={name}>{String(read(store.state))}</p>;
  });
  const { page } = await live(() => parts.map((Part, index) => <Part key={index} />));
  async function after(write) {
    rendered.length = 0;
    write(store.state);
    await page.expectText("tick").toBe(String(++store.state.tick));
    return rendered;
  }
  return { page, after };
}

test("a write renders the components that read that branch, and no other", async () => {
  const store = makeStore({ tick: 0, user: { name: "Ada", age: 36 }, rows: [{ n: 1 }, { n: 2 }] });
  const { page, after } = await showReaders(store, {
    name: ({ user }) => user.name,
    keys: ({ user }) => Object.keys(user),
    has: () => store.has("user.email"),
    first: ({ rows }) => rows[0].n,
    count: ({ rows }) => rows.length,
    all: ({ rows }) => rows.map(({ n }) => n),
    copy: () => JSON.stringify(store.namespace("user").toObject()).length,
  });
  expect(await after(({ user }) => (user.name = "Bo"))).toEqual(["name", "copy"]);
  expect(await after(({ user }) => (user.name = "Bo"))).toEqual([]);
  expect(await after(({ user }) => (user.email = "a@b"))).toEqual(["keys", "has", "copy"]);
  expect(await after(({ rows }) => rows.push({ n: 3 }))).toEqual(["count", "all"]);
  expect(await after(({ rows }) => (rows[1].n = 5))).toEqual(["all"]);
  expect(await after(({ rows }) => rows.reverse())).toEqual(["first", "all"]);
  expect(await after((state) => (state.user = { name: "Cy" }))).toEqual(["name", "keys", "has", "copy"]);
  expect([await page.text("name"), await page.text("all")]).toEqual(["Cy", "3,5,1"]);

  const inBatch = (work) => after((state) => store.batch(() => work(state)));
  expect(await inBatch(({ rows }) => rows.push({ n: 0 }) && rows.pop())).toEqual([]);
  expect(await inBatch(({ user }) => (user.name = "Di") && store.clean("user.name"))).toEqual([]);
  expect(await after(() => store.dirty("user.name"))).toEqual(["name", "copy"]);
  expect(await page.text("name")).toBe("Di");

  await after(({ user }) => (user.age = 1));
  expect(await inBatch(({ user }) => delete user.name && (user.name = "Di"))).toEqual(["keys", "copy"]);
  expect(await page.text("keys")).toBe("age,name");
});

test("a memo row follows its own item, wherever that moves", async () => {
  const store = makeStore({ rows: ["a", "b", "c"].map((id) => ({ id, clicks: 0 })) });
  const rendered = [];
  const Row = memo(({ row }) => {
    rendered.push(row.id);
    return (
      <button id={row.id} onclick={() => row.clicks++}>
        {row.clicks}
      </button>
    );
  });
  const { page } = await live(() => store.state.rows.map((row) => <Row key={row.id} row={row} />));
  rendered.length = 0;
  store.state.rows.shift();
  await page.click("c");
  await page.expectText("c").toBe("1");
  expect(rendered).toEqual(["c"]);
  expect(await page.text("a")).toBeUndefined();
});

test("every open page is patched, and one that was away shows the current value", async () => {
  const store = makeStore({ text: "first" });
  const { url } = await serve(() => <p id="text">{store.state.text}</p>);
  const [open, dropped, unconnected] = [await connectTo(url), await connectTo(url), await loadPage(url)];
  const sent = (page, text) => page.next((message) => JSON.stringify(message).includes(text));
  const patches = [sent(open, "second"), sent(dropped, "second")];
  store.state.text = "second";
  await Promise.all(patches);

  dropped.socket.terminate();
  store.state.text = "third";
  await dropped.connect();
  await unconnected.connect();
  await open.rebuild();
  for (const page of [open, dropped, unconnected]) await page.expectText("text").toBe("third");
});

test("reads after an await belong to their own render", async () => {
  const store = makeStore({ a: 0, b: 0 });
  const gate = latch();
  const renders = { a: 0, b: 0 };
  const { url } = await serve(async (_, { path }) => {
    const key = path.slice(1);
    renders[key]++;
    await gate.opened;
    return <p id="value">{store.state[key]}</p>;
  });
  const opening = Promise.all([connectTo(`${url}/a`), connectTo(`${url}/b`)]);
  await expect.poll(() => renders).toEqual({ a: 1, b: 1 });
  gate.open();
  const [a] = await opening;
  store.state.a = 1;
  await a.expectText("value").toBe("1");
  expect(renders).toEqual({ a: 2, b: 1 });
});

test("a page that rendered while the store was not ready is right after ready()", async () => {
  const store = makeStore({ text: "kept" }, { ready: false });
  store.state.text = "passing";
  const { page } = await live(() => <p id="text">{store.state.text}</p>);
  store.state.text = "kept";
  store.ready();
  await page.expectText("text").toBe("kept");
});

test("closed pages leave nothing in the store, not even for keys that never existed", async () => {
  const store = makeStore({ users: {}, rows: [1, 2, 3] });
  const { url } = await serve((_, { path }) => [
    store.state.users[path] ?? "nobody",
    store.state.rows.join(),
  ]);
  const sources = () =>
    [store.state, store.state.users, store.state.rows].map((proxy) => metaByProxy.get(proxy).reads.size);
  const pages = await Promise.all([1, 2, 3].map((n) => connectTo(`${url}/${n}`)));
  expect(sources()).toEqual([2, 3, 1]);
  for (const page of pages) page.socket.close(1000);
  await expect.poll(sources).toEqual([0, 0, 0]);
});

test("a write in a render is refused, and names the place", async () => {
  const store = makeStore({ user: { visits: 0 } });
  const Visits = () => store.state.user.visits++;
  expect(await firstLoadError(Visits)).toContain('was written at "user.visits" while Visits rendered');
  expect(store.state.user.visits).toBe(0);
});

test("watch listens for each instance, reports its errors to its own page, and ends with it", async () => {
  const store = makeStore({ text: "", names: ["a", "b"] });
  const calls = [];
  class Watcher extends Component {
    seen = localState([]);
    onInit() {
      this.context.watch(store, "text", (text) => {
        calls.push(this.props.name + text);
        if (text === "!") throw new Error("too loud");
        this.seen.push(text);
      });
    }
    render() {
      return <p id={this.props.name}>{this.seen.join()}</p>;
    }
  }
  const { page, takeErrors } = await live(() =>
    store.state.names.map((name) => <Watcher key={name} name={name} />),
  );
  store.state.text = "1";
  await page.expectText("b").toBe("1");
  store.state.names.pop();
  await page.expectText("b").toBeUndefined();
  store.state.text = "!";
  expect(await takeErrors()).toEqual(["too loud"]);
  expect(calls).toEqual(["a1", "b1", "a!"]);
});

test("a watch is released when its page closes, and when its onInit fails", async () => {
  const store = makeStore({ text: "" });
  const active = new Set();
  const on = store.on.bind(store);
  store.on = (...args) => {
    const off = on(...args);
    active.add(off);
    return () => active.delete(off) && off();
  };
  class Watcher extends Component {
    onInit() {
      this.context.watch(store, "text", () => {});
      if (this.context.path === "/fail") throw new Error("no");
    }
    render() {}
  }
  const { page, url, takeErrors } = await live(Watcher);
  expect(active.size).toBe(1);
  await fetch(`${url}/fail`);
  expect(await takeErrors()).toEqual(["no"]);
  page.socket.close(1000);
  await expect.poll(() => active.size).toBe(0);
  expect(await firstLoadError((_, context) => context.watch(store, "", () => {}))).toContain("Use onInit");
});

test("a page is on a topic from its socket until it closes, and the others see that", async () => {
  const room = makeStore({}).presence("room");
  class Room extends Component {
    onInit() {
      this.seat = this.context.join(room, this.context.path.slice(1), "idle");
    }
    render() {
      return (
        <p id="list" onclick={() => this.seat.update("busy")}>
          {room.list.map(({ id, data }) => `${id} ${data}`).join()}
        </p>
      );
    }
  }
  const { page, url } = await live(Room, { path: "/ada" });
  await loadPage(`${url}/crawler`);
  const other = await connectTo(`${url}/bo`);
  await other.click("list");
  await page.expectText("list").toBe("ada idle,bo busy");
  other.socket.close(1000);
  await page.expectText("list").toBe("ada idle");
});
