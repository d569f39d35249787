import { StoreSchemaError } from "rxxxt";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { startRedis } from "../support/redis.js";
import { makeStore, record, settle } from "../support/stores.js";

/** Each gives a store, and the same store as another node has it. In memory, that is the store itself. */
const BACK_ENDS = {
  async memory(initial, options) {
    const store = makeStore(initial, options);
    return [store, store];
  },
  async Redis(initial, options) {
    const { url } = await startRedis();
    const stores = [0, 1].map(() => makeStore(initial, { url, ...options }));
    await settle(...stores);
    return stores;
  },
};

describe.each(Object.entries(BACK_ENDS))("on %s", (_, open) => {
  test("the state reads and writes like plain data, at any depth", async () => {
    const [store, other] = await open({ user: { name: "Ada", old: 1 }, rows: [3, 1, 2] });
    const { state } = store;
    state.user.address = { lines: ["a"] };
    state.user.address.lines.push("b");
    delete state.user.old;
    state.rows.sort().unshift(0);
    const expected = { user: { name: "Ada", address: { lines: ["a", "b"] } }, rows: [0, 1, 2, 3] };
    expect(state).toEqual(expected);
    await settle(store, other);
    expect(JSON.stringify(other.state)).toBe(JSON.stringify(expected));
  });

  test("values that JSON lacks, and keys that look special, arrive as they were", async () => {
    const [store, other] = await open({});
    const value = () => ({
      when: new Date(5),
      map: new Map([[1, { a: new Set([2n]) }]]),
      odd: [undefined, Number.NaN, -0, "\ud800 \u0000 😀"],
      tag: { $: "date", v: 1 },
    });
    store.state.value = value();
    for (const key of ["__proto__", "constructor", "a.b", ""]) {
      store.state[key] = JSON.parse('{ "__proto__": { "polluted": 1 } }');
      store.state[key].more = key;
    }
    await settle(store, other);
    const { value: copy, ...rest } = other.toObject({ full: true });
    expect(copy).toStrictEqual(value());
    expect(Object.keys(rest)).toEqual(["__proto__", "constructor", "a.b", ""]);
    expect(JSON.stringify(rest["a.b"])).toBe('{"__proto__":{"polluted":1},"more":"a.b"}');
    expect([{}.polluted, {}.more, Object.more, other.state.polluted]).toEqual(Array(4).fill(undefined));
  });

  test("listeners fire at once, in order, for their branch and for what replaces it", async () => {
    const [store] = await open({ countries: {} });
    const calls = [];
    store.on("countries", () => calls.push("countries"));
    store.on("countries.Australia.population", (value) => calls.push(`population ${value}`));
    store.state.countries = { Australia: { code: "AU" }, Brazil: {} };
    store.state.countries.Australia.population = 4500000;
    const expected = ["countries", "population undefined", "countries", "population 4500000"];
    expect(calls).toEqual(expected);
    await store.synced();
    expect(calls).toEqual(expected);
  });

  test("a batch is one change everywhere, and what was set back is none", async () => {
    const [store, other] = await open({ a: 0, b: 0, c: 0, list: [1], user: { name: "Ada" } });
    const heard = [];
    other.on("", () => heard.push(other.modifiedKeys));
    store.batch(() => {
      const { state } = store;
      state.a = 1;
      store.batch(() => store.update({ b: 2, c: 3 }));
      state.c = 0;
      state.list.push(2);
      state.list.pop();
      state.user.name = "Bo";
      state.user = { name: "Cy" };
      state.user.name = "Ada";
      expect(heard).toEqual([]);
    });
    await settle(store, other);
    expect(heard).toEqual([["a", "b"]]);
  });

  test("a schema rejects a write, a batch or a transaction whole, and its writer gets the error", async () => {
    const schema = z.object({ stock: z.number().min(0), sold: z.array(z.string()), note: z.string() });
    const initial = { note: "", stock: 1, sold: [] };
    const [store, other] = await open(initial, { schema });
    const heard = record(other, "");
    const sell = (state) => {
      state.sold.push("a", "b");
      state.stock -= 2;
    };
    expect(() => (store.state.stock = -1)).toThrow(/The store "test" does not fit its schema.* stock: /);
    expect(() => store.state.sold.push("fine", 7)).toThrow("sold.1: ");
    expect(() => delete store.state.note).toThrow(StoreSchemaError);
    expect(() => store.batch(() => sell(store.state))).toThrow(StoreSchemaError);
    await expect(store.transact(sell)).rejects.toMatchObject({ issues: [{ path: ["stock"] }] });
    await settle(store, other);
    expect([store, other].map(({ state }) => JSON.stringify(state))).toEqual(
      Array(2).fill(JSON.stringify(initial)),
    );
    expect(heard).toEqual([]);

    store.batch(() => {
      sell(store.state);
      store.state.stock += 5;
    });
    await settle(store, other);
    expect(heard).toEqual([{ note: "", stock: 4, sold: ["a", "b"] }]);
  });

  test("transactions are atomic, return their result, and leave nothing when they throw", async () => {
    const stores = await open({ next: 0, seat: null });
    const tickets = await Promise.all(
      Array.from({ length: 40 }, (_, index) => stores[index % 2].transact((state) => state.next++)),
    );
    expect(tickets.sort((a, b) => a - b)).toEqual([...Array(40).keys()]);
    const claims = await Promise.allSettled(
      stores.map((store, index) =>
        store.transact((state) => {
          state.next++;
          store.flush();
          if (state.seat !== null) throw new Error("taken");
          state.seat = index;
        }),
      ),
    );
    await expect(stores[0].transact(async (state) => state.next++)).rejects.toThrow("async function");
    await settle(...stores);
    const seat = claims.findIndex(({ status }) => status === "fulfilled");
    expect(claims[1 - seat].reason.message).toBe("taken");
    for (const store of stores) expect(store.state).toEqual({ next: 41, seat });
  });

  test("pushes from both sides survive, also onto a default that both set", async () => {
    const stores = await open({ list: [] });
    const rooms = stores.map((store) => store.setDefault("rooms.lobby", []));
    for (const [index, store] of stores.entries()) {
      store.state.list.push(index);
      rooms[index].push(index);
    }
    await settle(...stores);
    for (const room of rooms) room.push("later");
    await settle(...stores);
    expect(stores[0].state).toEqual(stores[1].state);
    expect(stores[0].state.list.toSorted()).toEqual([0, 1]);
    expect(stores[0].state.rooms.lobby.toSorted()).toEqual([0, 1, "later", "later"]);
  });

  test("an item that is held stays that item while others move it, and is let go when they remove it", async () => {
    const [store, other] = await open({ rows: [{ id: 1 }, { id: 2 }, { id: 3 }] });
    const [first, , third] = store.state.rows;
    other.state.rows.shift();
    other.state.rows.reverse();
    await settle(store, other);
    third.done = true;
    first.done = true;
    await settle(store, other);
    expect(other.state.rows).toEqual([{ id: 3, done: true }, { id: 2 }]);
    expect(first).toEqual({ id: 1, done: true });
    expect(store.errors.splice(0)).toEqual(
      store === other ? [] : [expect.stringContaining('a write at "done"')],
    );
  });

  test("presence lists each id once, follows updates, and is no part of the state", async () => {
    const [store, other] = await open({});
    const [here, there] = [store, other].map((one) => one.presence("lobby"));
    const sizes = [];
    here.on((list) => sizes.push(list.length));
    const ada = here.join("ada", { typing: false });
    const secondTab = here.join("ada", { typing: false });
    store.presence("elsewhere").join("cy");
    await expect.poll(() => there.list).toEqual([{ id: "ada", data: { typing: false }, seats: 2 }]);
    there.join("__proto__");
    secondTab.leave();
    secondTab.update({ typing: "too late" });
    ada.update({ typing: true });
    for (const side of [here, there]) {
      await expect
        .poll(() => side.list.toSorted((a, b) => a.id.length - b.id.length))
        .toEqual([
          { id: "ada", data: { typing: true }, seats: 1 },
          { id: "__proto__", data: undefined, seats: 1 },
        ]);
    }
    expect([sizes[0], sizes.at(-1)]).toEqual([1, 2]);
    expect(other.toObject({ full: true })).toEqual({});
    await store.close();
    await expect.poll(() => there.list.map(({ id }) => id)).not.toContain("ada");
  });

  test("close sends what waits, and then writes are refused", async () => {
    const [store, other] = await open({ count: 0 });
    expect(store.status).toBe("connected");
    store.state.count = 1;
    const last = store.transact((state) => ++state.count);
    await store.close();
    expect(await last).toBe(2);
    await expect.poll(() => other.state.count).toBe(2);
    expect(store.status).toBe("closed");
    expect(() => store.state.count++).toThrow('The store "test" is closed');
  });
});
