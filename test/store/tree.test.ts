import { inspect } from "node:util";
import { createStore } from "rxxxt";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { recordWarnings } from "../support/live-page.js";
import { makeStore, record } from "../support/stores.js";

describe("values", () => {
  test("an assigned object is copied in, and from then on it is part of the tree", () => {
    const store = makeStore({});
    const template = { tags: [] };
    store.update({ a: template, b: template });
    const heard = record(store, "a.tags");
    store.state.a.tags.push("x");
    expect([store.state, template, heard]).toEqual([
      { a: { tags: ["x"] }, b: { tags: [] } },
      { tags: [] },
      [["x"]],
    ]);
    expect(store.state.a).toBe(store.state.a);
    expect(inspect(store.state.a)).toBe("{ tags: [ 'x' ] }");
  });

  test("map() on a list does what it does on an array, also while its callback removes items", () => {
    const run = (list) => [
      list.map(
        function (row, index, all) {
          return [this.name, row === all[index], all.pop().id];
        },
        { name: "self" },
      ),
      list.length,
    ];
    const rows = () => [{ id: 1 }, { id: 2 }, { id: 3 }, { id: 4 }];
    expect(run(makeStore({ rows: rows() }).state.rows)).toStrictEqual(run(rows()));
  });

  test("filling the original of an empty value draws a warning", async () => {
    const warnings = recordWarnings();
    const { state } = makeStore({ rooms: {} });
    state.rooms.quiet = [];
    (state.rooms.lobby ??= []).push("lost");
    await expect.poll(() => warnings).toEqual([expect.stringMatching(/"rooms.lobby".*setDefault/)]);
  });

  test("items that are held follow a swap by assignment", () => {
    const { state } = makeStore({ rows: [{ log: [1] }, { log: [2] }], picked: null });
    const { rows } = state;
    const [first, second] = rows;
    const { log } = second;
    [rows[0], rows[1]] = [rows[1], rows[0]];
    first.log.push("a");
    second.done = true;
    log.push("b");
    expect(rows).toEqual([{ log: [2, "b"], done: true }, { log: [1, "a"] }]);

    state.picked = first;
    rows.pop();
    first.log.push("c");
    expect(state.picked).toEqual({ log: [1, "a"] });
  });

  test("an item that is held follows its move, and is a plain object while it is out", () => {
    const store = makeStore({ queue: [{ id: 1, log: [] }, { id: 2 }, { id: 3 }], done: [] });
    const { state } = store;
    const third = state.queue[2];
    const job = state.queue.shift();
    const heard = record(store, "");
    job.log.push("started");
    expect(heard).toEqual([]);
    state.done.push(job);
    job.log.push("ended");
    state.queue = state.queue.filter(({ id }) => id !== 2);
    third.seen = true;
    expect(state).toEqual({ queue: [{ id: 3, seen: true }], done: [{ id: 1, log: ["started", "ended"] }] });
  });

  test("a batch that throws is undone, also what it did to a removed item, and the batch around it goes on", () => {
    const store = makeStore({ a: 1, queue: [{ id: 1 }], z: 1 });
    const { state } = store;
    const failing = () => {
      delete state.a;
      state.queue.shift().id = 2;
      throw new Error("no");
    };
    store.batch(() => {
      state.z = 2;
      expect(() => store.batch(failing)).toThrow("no");
    });
    expect(JSON.stringify(state)).toBe('{"a":1,"queue":[{"id":1}],"z":2}');
    expect(state.queue.shift()).toEqual({ id: 1 });
  });

  test("what cannot be held is refused with its path, and changes nothing", () => {
    const { state } = makeStore({ list: [], when: new Date(0), map: new Map([[1, { n: 1 }]]) });
    const loop = {};
    loop.self = loop;
    expect(() => state.list.push(1, { onDone() {} })).toThrow('cannot hold a function at "list.1.onDone"');
    expect(() => (state.url = new URL("x:y"))).toThrow('an instance of URL at "url"');
    expect(() => (state.loop = loop)).toThrow("a circular reference");
    expect(() => (state.list[1e9] = 1)).toThrow('"list" cannot have gaps');
    expect(() => (state.list.name = 1)).toThrow("it is an array");
    expect(() => Object.freeze(state.list)).toThrow("cannot be frozen");
    expect(() => state.when.setFullYear(2000)).toThrow("Assign a new Date");
    expect(() => state.map.set(2, {})).toThrow("Assign a new Map");
    expect(() => (state.map.get(1).n = 2)).toThrow("read only");
    expect(state).toEqual({ list: [], when: new Date(0), map: new Map([[1, { n: 1 }]]) });
    expect(Reflect.get(state, "__proto__")).toBeUndefined();
  });

  test.each([
    [["", {}], "needs a name"],
    [["x", []], "plain object"],
    [["x", {}, { schema: {} }], "Standard Schema"],
    [["x", {}, { backend: "redis" }], "redisBackend(url)"],
    [["x", {}, { transient: /^_/ }], 'option "transient"'],
    [["x", {}, { shema: z.object({}) }], 'createStore("x") has no option "shema"'],
    [["x", { n: "1" }, { schema: z.object({ n: z.number() }) }], "does not fit its schema"],
    [["x", {}, { schema: z.object({}).refine(async () => true) }], "async schema"],
  ])("createStore fails at once for bad arguments (%#)", (args, message) => {
    expect(() => createStore(...args)).toThrow(message);
  });
});

describe("listeners", () => {
  test("a list of paths gives one call with each value, until it is ended", () => {
    const store = makeStore({ a: 1, mail: { "a@b.c": 0 }, other: 0 });
    const calls = [];
    const off = store.on(["a", "mail.a@b\\.c"], (...values) => calls.push([values, store.modifiedKeys]));
    store.update({ a: 2, other: 1 });
    store.state.other++;
    store.state.mail["a@b.c"]++;
    off();
    store.state.a++;
    expect(calls).toEqual([
      [
        [2, 0],
        ["a", "other"],
      ],
      [[2, 1], ["mail.a@b\\.c"]],
    ]);
    expect(store.modifiedKeys).toEqual([]);
  });

  test("an array method is one change, and reaches only the items that it changed", () => {
    const store = makeStore({ list: [1, 2, 3] });
    const [whole, first, length] = ["list", "list.0", "list.length"].map((path) => record(store, path));
    const { list } = store.state;
    list.push(4, 5);
    list.splice(1, 1, 9);
    list.reverse();
    list.fill(0, 1);
    list.length = 1;
    expect(whole.map((items) => items.join(""))).toEqual(["12345", "19345", "54391", "50000", "5"]);
    expect([first, length]).toEqual([[5], [5, 1]]);
  });

  test("one that throws or rejects stops no other, and not the writer", async () => {
    const store = makeStore({ n: 0 });
    store.on("n", () => JSON.parse("{"));
    store.on("n", () => Promise.reject(new Error("later")));
    const heard = record(store, "n");
    store.state.n = 1;
    expect(heard).toEqual([1]);
    await expect.poll(() => store.errors.length).toBe(2);
    expect(store.errors.splice(0)).toEqual([expect.stringContaining("JSON"), "later"]);
  });

  test("what one writes is told after all have heard of the cause, and one that is ended meanwhile is not called", () => {
    const store = makeStore({ n: 0, double: 0 });
    const calls = [];
    store.on("double", (value) => calls.push(`double ${value}`));
    store.on("n", (n) => {
      store.state.double = 2 * n;
      off();
    });
    const off = store.on("n", () => calls.push("ended"));
    store.on("n", (value) => calls.push(`n ${value}`));
    store.state.n = 2;
    expect(calls).toEqual(["n 2", "double 4"]);
  });

  test("a cycle is an error that names the path, and the store works afterwards", () => {
    const store = makeStore({ ping: { n: 0 }, other: 0 });
    store.on("ping.n", () => store.state.ping.n++);
    expect(() => store.state.ping.n++).toThrow(/cycle of listeners: they changed "ping.n"/);
    const heard = record(store, "other");
    store.state.other = 1;
    expect(heard).toEqual([1]);
  });
});

describe("change control", () => {
  test("flush tells of a batch's writes so far, and makes them final", () => {
    const store = makeStore({ n: 0 });
    const heard = record(store, "n");
    const work = () => {
      store.state.n = 1;
      store.flush();
      expect(heard).toEqual([1]);
      store.state.n = 2;
      throw new Error("no");
    };
    expect(() => store.batch(work)).toThrow("no");
    expect([store.state.n, heard]).toEqual([1, [1]]);
  });

  test("has and setDefault take paths, and know undefined from absent", () => {
    const store = makeStore({ unset: undefined, list: [1] });
    expect(["unset", "list.0", "list.1", "toString", "a.b"].map((key) => store.has(key))).toEqual([
      true,
      true,
      false,
      false,
      false,
    ]);
    expect([store.setDefault("a.b", 1), store.setDefault("a.b", 2), store.setDefault("unset", 3)]).toEqual([
      1,
      1,
      undefined,
    ]);
    expect(() => store.setDefault("a.b.c", 1)).toThrow('holds no object at "a.b"');
  });

  test("dirty forces a notice, and clean drops one and keeps the value", () => {
    const store = makeStore({ a: 0, b: { c: 0 }, list: [] });
    const heard = [];
    store.on("", () => heard.push([store.modifiedKeys, store.isDirty("a")]));
    store.dirty("a");
    store.batch(() => {
      store.state.a = 1;
      store.state.b.c = 1;
      store.state.list.push(1);
      expect([store.isDirtyAll("a", "b", "b.c", "list"), store.isDirty("b.d")]).toEqual([true, false]);
      store.dirty("a");
      store.clean("a", "list");
      expect([store.isDirty("a"), store.isDirty("a", "b"), store.isDirtyAll("a", "b")]).toEqual([
        false,
        true,
        false,
      ]);
    });
    expect(heard).toEqual([
      [["a"], true],
      [["b.c"], false],
    ]);
    expect([store.state, store.isDirty("b")]).toEqual([{ a: 1, b: { c: 1 }, list: [1] }, false]);
  });

  test("with ready: false no one is told until ready(), and initial is a copy that tells no one", () => {
    const store = makeStore({ a: 0, b: 0 }, { ready: false });
    const [a, b] = [record(store, "a"), record(store, "b")];
    store.update({ a: 1, b: 1 });
    store.update({ a: 2, b: 0 });
    store.flush();
    const { initial } = store;
    expect([initial, store.isReady, store.isDirty("a"), a]).toEqual([{ a: 2, b: 0 }, false, true, []]);
    initial.a = 7;
    store.ready();
    expect([store.isReady, a, b]).toEqual([true, [2], []]);
  });

  test("toObject has keys with an underscore only with full, and logs the first that it leaves out", () => {
    const warnings = recordWarnings();
    const data = { rows: [{ _id: 1, name: "a" }], _cache: 2 };
    const store = makeStore(data);
    expect(store.toObject({ full: true })).toEqual(data);
    expect(warnings).toEqual([]);
    for (const _ of [1, 2]) expect(store.toObject()).toEqual({ rows: [{ name: "a" }] });
    expect(warnings).toEqual([expect.stringContaining('"rows.0._id"')]);
    const own = makeStore(data, { transient: (_, path) => path === "rows.0.name" });
    expect(own.toObject()).toEqual({ rows: [{ _id: 1 }], _cache: 2 });
  });

  test("namespaces let one module be used twice", async () => {
    const store = makeStore({});
    const calls = [];
    const [left, right] = ["left", "deep.right"].map((prefix) => {
      const counter = store.namespace(prefix, { count: 0 });
      counter.on("count", (count) => calls.push([prefix, count, counter.modifiedKeys]));
      return counter;
    });
    left.state.count++;
    await right.transact((state) => (state.count += 5));
    store.state.left = { count: 9 };
    expect(calls).toEqual([
      ["left", 1, ["count"]],
      ["deep.right", 5, ["count"]],
      ["left", 9, ["count"]],
    ]);
    expect(store.namespace("left", { count: 0, step: 1 }).toObject()).toEqual({ count: 9, step: 1 });
    expect([left.state.count, right.has("count"), right.has("left")]).toEqual([9, true, false]);
    expect(() => store.namespace("left.count")).toThrow("no namespace");
  });
});

test("development warns of a listener's path with brackets or a wildcard, unless that is escaped", () => {
  const warnings = recordWarnings();
  const store = makeStore({ rows: [] });
  for (const path of ["rows[0].done", "rows.*", "rows.\\*", "rows\\[0]", "rows.0"]) store.on(path, () => {});
  expect(warnings).toEqual([expect.stringContaining('"rows[0].done"'), expect.stringContaining('"rows.*"')]);
});
