import { setImmediate } from "node:timers/promises";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { startProxy } from "../support/proxy.js";
import { startRedis } from "../support/redis.js";
import { converge, makeStore, settle } from "../support/stores.js";

/** Returns two nodes, and `race`, which makes `theirs` reach Redis while `ours` is still on its way. */
async function twoNodes(initial) {
  const redis = await startRedis();
  const proxy = await startProxy(redis.port);
  const other = makeStore(initial, { url: redis.url });
  await other.synced();
  const store = makeStore(initial, { url: `redis://127.0.0.1:${proxy.port}` });
  await settle(store, other);
  async function race(theirs, ours) {
    proxy.hold("up");
    ours(store.state);
    await theirs(other.state);
    await other.synced();
    proxy.release("up");
    await settle(store, other);
    expect(JSON.stringify(store.state)).toBe(JSON.stringify(other.state));
  }
  return { redis, proxy, store, other, race };
}

const DROPPED = [expect.stringContaining("another node has removed or replaced its target")];
const rowsOf = (key, names) => [...names].map((name) => ({ [key]: name, tags: [{ [key]: `${name}1` }] }));
const byName = (key) => (one, other) => other[key].localeCompare(one[key]);

describe.each(["id", "_id", "name"])("rows with a key called %s", (key) => {
  const KEEPS_ROW = {
    "removes an earlier row": (state) => state.rows.shift(),
    inserts: (state) => state.rows.unshift(...rowsOf(key, "xy")),
    sorts: (state) => state.rows.sort(byName(key)),
    filters: (state) => (state.rows = state.rows.filter((row) => row[key] !== "a")),
    "assigns a sorted copy": (state) => (state.rows = state.rows.toSorted(byName(key))),
    "assigns new objects": (state) => (state.rows = rowsOf(key, "xycb")),
    "moves the row": (state) => state.rows.push(...state.rows.splice(1, 1)),
    "moves it to another array": (state) => state.archive.push(...state.rows.splice(1, 1)),
    swaps: ({ rows }) => ([rows[1], rows[2]] = [rows[2], rows[1]]),
    "inserts a nested row": (state) => state.rows[1].tags.unshift({ [key]: "new" }),
    ...(key !== "name" && {
      "edits copies": (state) => (state.rows = state.rows.map((row) => ({ ...row, seen: true })).reverse()),
    }),
  };
  const LOSES_ROW = {
    "removes the row": (state) => state.rows.splice(1, 1),
    "filters it out": (state) => (state.rows = state.rows.filter((row) => row[key] !== "b")),
    "puts another in its place": (state) => (state.rows[1] = rowsOf(key, "x")[0]),
    "deletes the array": (state) => delete state.rows,
  };

  test.each(["is on its way", "comes later"])(
    "a write that %s reaches its row, or is reported",
    async (when) => {
      const { store, other, race } = await twoNodes({});
      for (const [name, change] of Object.entries({ ...KEEPS_ROW, ...LOSES_ROW })) {
        other.update({ rows: [], archive: [] });
        await settle(store, other);
        other.state.rows = rowsOf(key, "abcd");
        await settle(store, other);
        const row = store.state.rows[1];
        const [tag] = row.tags;
        const tick = () => store.batch(() => (row.done = tag.done = true));
        await race(change, when === "comes later" ? () => {} : tick);
        if (when === "comes later") tick();
        await settle(store, other);
        const { rows = [], archive } = other.toObject({ full: true });
        const ticked = [...rows, ...archive].flatMap((one) => [one, ...one.tags]).filter(({ done }) => done);
        expect([name, ticked.map((one) => one[key])]).toEqual([name, name in KEEPS_ROW ? ["b", "b1"] : []]);
        expect([name, store.errors.splice(0).slice(0, 1)]).toEqual([name, name in KEEPS_ROW ? [] : DROPPED]);
      }
    },
  );
});

test.each([
  ["rows", (name) => ({ id: name }), ({ id }) => id],
  ["strings", (name) => name, (name) => name],
])("splices, assignments and sorts of %s mean the items that they saw", async (_, make, nameOf) => {
  const { store, other, race } = await twoNodes({});
  const [x, y] = [make("x"), make("y")];
  const descending = (one, two) => nameOf(two).localeCompare(nameOf(one));
  const CASES = [
    [({ list }) => list.shift(), (list) => list.splice(2, 1), "bd"],
    [({ list }) => list.splice(2, 1), (list) => list.splice(2, 1), "abd"],
    [({ list }) => list.splice(2, 0, x), (list) => list.splice(1, 2), "axd"],
    [({ list }) => list.push(x), (list) => list.pop(), "abcx"],
    [({ list }) => list.push(x), (list) => (list.length = 0), "x"],
    [({ list }) => list.reverse(), (list) => list.splice(0, 1, y), "dcby"],
    [({ list }) => list.unshift(x), (list) => list.splice(2, 0, y), "xabycd"],
    [({ list }) => list.splice(1, 1), (list) => list.splice(2, 0, y), "aycd"],
    [({ list }) => list.unshift(x), (list) => (list[1] = y), "xaycd"],
    [({ list }) => list.splice(1, 1), (list) => (list[1] = y), "acd", DROPPED],
    [({ list }) => list.splice(0, 2, x), (list) => list.sort(descending), "xdc"],
    [({ list }) => list.unshift(x), (list) => list.push(y, y) && list.splice(3, 2), "xabcy"],
    [({ list }) => list.push(list.shift()), (list) => list.shift(), "bcd"],
    [(state) => (state.list = state.list.toReversed()), (list) => list.splice(1, 1), "dca"],
  ];
  for (const [theirs, ours, expected, errors = []] of CASES) {
    other.state.list = [..."abcd"].map(make);
    await settle(store, other);
    await race(theirs, ({ list }) => ours(list));
    expect([other.state.list.map(nameOf).join(""), store.errors.splice(0)]).toEqual([expected, errors]);
  }
});

test("cells of an array keep their places, whatever their values", async () => {
  const { other, race } = await twoNodes({ cells: ["", "", ""] });
  await race(
    ({ cells }) => cells.fill("O", 0, 2),
    ({ cells }) => (cells[1] = "X"),
  );
  expect(other.state.cells).toEqual(["O", "X", ""]);
});

test.each([
  ["a filter", (state) => (state.rows = state.rows.filter(({ id }) => id !== "a")), "bc"],
  ["a move", ({ rows }) => rows.push(...rows.splice(1, 1)), "acb"],
  ["a swap", ({ rows }) => ([rows[0], rows[1]] = [rows[1], rows[0]]), "bac"],
])("%s that reaches Redis second keeps the other node's write to the row", async (_, move, order) => {
  const { store, other, race } = await twoNodes({ rows: rowsOf("id", "abc") });
  const held = [store, other].map(({ state }) => state.rows[1]);
  await race(() => (held[1].done = true), move);
  for (const [node, row] of held.entries()) row[`by${node}`] = true;
  await settle(store, other);
  expect(other.state.rows.map(({ id }) => id).join("")).toBe(order);
  expect(other.state.rows.find(({ id }) => id === "b")).toMatchObject({ done: true, by0: true, by1: true });
});

test("a write to an object under a key is reported if the key is deleted, or gets an object with another id", async () => {
  const { store, other, race } = await twoNodes({ current: { id: 1 }, users: { ada: {} } });
  await race(
    (state) => (state.current = { id: 2 }),
    (state) => (state.current.done = true),
  );
  expect(store.errors.splice(0)).toEqual(DROPPED);
  await race(
    (state) => delete state.users.ada,
    (state) => (state.users.ada.age = 36),
  );
  expect([other.state, store.errors.splice(0)]).toEqual([{ current: { id: 2 }, users: {} }, DROPPED]);
});

test("a write keeps its row behind this node's own transaction, and through a snapshot", async () => {
  const { proxy, store, other } = await twoNodes({ rows: rowsOf("id", "abcd"), filler: "" });
  const [, , c, d] = store.state.rows;
  const shifted = store.transact((state) => state.rows.shift());
  c.done = true;
  (await shifted).isMine = true;
  await settle(store, other);
  proxy.refuses = true;
  proxy.cut();
  d.done = true;
  other.state.rows.shift();
  for (let round = 0; round < 8; round++) {
    other.state.filler = String(round).repeat(200_000);
    await other.synced();
  }
  proxy.refuses = false;
  await settle(store, other);
  expect(other.state.rows).toMatchObject([
    { id: "c", done: true },
    { id: "d", done: true },
  ]);
});

test("writes that Redis lost are repeated on their rows", async () => {
  const { redis, proxy, store, other } = await twoNodes({ rows: [..."abc"].map((id) => ({ id })), n: 0 });
  await redis.send("SAVE");
  await other.close();
  const { rows } = store.state;
  rows[2].done = true;
  rows.splice(1, 1);
  rows.push({ name: "new" });
  rows[2].done = true;
  await store.synced();
  proxy.refuses = true;
  await redis.kill().then(redis.start);
  const fresh = makeStore({}, { url: redis.url });
  await fresh.synced();
  for (let count = 0; count < 9; count++) fresh.state.n++;
  fresh.state.rows.unshift({ id: "x" });
  await fresh.synced();
  proxy.refuses = false;
  await converge(store, fresh);
  expect(fresh.state.rows).toEqual([
    { id: "x" },
    { id: "a" },
    { id: "c", done: true },
    { name: "new", done: true },
  ]);
});

const seeds = Array.from({ length: Number(process.env.RUNS ?? 3) }, (_, index) => index + 1);

test.each(seeds)(
  "while three nodes rearrange rows at random, each write is on its own row (seed %i)",
  async (seed) => {
    const { url } = await startRedis();
    const initial = { rows: rowsOf("id", "abcdef") };
    const stores = [0, 1, 2].map(() => makeStore(initial, { url }));
    await settle(...stores);
    const held = stores.map(() => []);
    const written = [];
    const removed = new Set();
    const steps = fc.sample(fc.noBias(fc.tuple(fc.nat(2), fc.nat(13), fc.nat(999), fc.nat(999))), {
      seed,
      numRuns: 400,
    });
    for (const [step, [node, action, one, two]] of steps.entries()) {
      const { state } = stores[node];
      // Every other step works on the nested rows of a row.
      const list = (step % 2 && state.rows[two % state.rows.length]?.tags) || state.rows;
      const [index, other] = [one % list.length, two % list.length];
      const write = () => {
        const row = held[node][one % held[node].length];
        if (!row) return;
        row[`step ${step}`] = row.id;
        written.push([row.id, `step ${step}`]);
      };
      const insert = () => list.splice(index, 0, list === state.rows ? { id: step, tags: [] } : { id: step });
      const hold = () => list.length > 0 && held[node].push(list[index]);
      await [
        write,
        write,
        write,
        hold,
        hold,
        insert,
        insert,
        () => list.length > 3 && one % 4 === 0 && removed.add(list.splice(index, 1)[0].id),
        () => list.reverse(),
        () => list.splice(other, 0, ...list.splice(index, 1)),
        () => void stores[node].transact(({ rows }) => void rows.reverse()),
        () => stores[node].transact((now) => void (now.rows = now.rows.toReversed())),
        () => setImmediate(),
        () => stores[node].synced(),
      ][action]();
    }
    await converge(...stores);
    const { rows } = stores[0].toObject();
    for (const store of stores) expect(store.toObject()).toEqual({ rows });
    const all = rows.flatMap((row) => [row, ...row.tags]);
    const marks = all.flatMap(({ id, tags, ...rest }) =>
      Object.entries(rest).map(([mark, meant]) => [id, mark, meant]),
    );
    expect(marks.filter(([id, , meant]) => id !== meant)).toEqual([]);
    const staying = new Set(
      rows
        .filter(({ id }) => !removed.has(id))
        .flatMap((row) => [row, ...row.tags])
        .map(({ id }) => id),
    );
    const due = written.filter(([id]) => staying.has(id) && !removed.has(id));
    expect(due.length).toBeGreaterThan(10);
    expect(due.filter(([id, mark]) => !marks.some((made) => made[0] === id && made[1] === mark))).toEqual([]);
    expect(new Set(all.map(({ id }) => id)).size).toBe(all.length);
    for (const { errors } of stores)
      expect(errors.splice(0).filter((text) => !text.includes("dropped"))).toEqual([]);
  },
);
