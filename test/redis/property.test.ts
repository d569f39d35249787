import { setImmediate } from "node:timers/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import { perform, randomWrite } from "../store/random-writes.js";
import { startProxy } from "../support/proxy.js";
import { startRedis } from "../support/redis.js";
import { converge, makeStore } from "../support/stores.js";

const NODES = 3;
const INITIAL = {
  data: { a: [{ a: 1 }, [0], 2], b: { a: [], c: { d: 0 } } },
  marks: [],
  count: 0,
  filler: "",
};
const WEIGHTS = {
  write: 30,
  batch: 20,
  transact: 15,
  tick: 15,
  sync: 8,
  fill: 4,
  cut: 3,
  save: 2,
  crash: 2,
  wipe: 1,
};

const step = fc.record({
  node: fc.nat(NODES - 1),
  action: fc.constantFrom(...Object.entries(WEIGHTS).flatMap(([name, weight]) => Array(weight).fill(name))),
  writes: fc.array(randomWrite, { minLength: 1, maxLength: 3 }),
});

const seeds = Array.from({ length: Number(process.env.RUNS ?? 2) }, (_, index) => index + 1);

test.each(seeds)(
  "after random writes, batches, cuts and restarts, all nodes agree (seed %i)",
  async (seed) => {
    const redis = await startRedis();
    const proxies = await Promise.all(Array.from({ length: NODES }, () => startProxy(redis.port)));
    const stores = proxies.map(({ port }) =>
      makeStore(INITIAL, { url: `redis://127.0.0.1:${port}`, timeout: 60 }),
    );
    // What a listener has been told must keep up with the state, whatever way that changed.
    const told = stores.map(() => structuredClone(INITIAL.data));
    for (const [node, store] of stores.entries())
      store.on("data", () => (told[node] = store.toObject().data));
    const transactions = [];
    const marks = [];
    const [steps] = fc.sample(fc.array(fc.noBias(step), { minLength: 250, maxLength: 250 }), {
      seed,
      numRuns: 1,
    });

    for (const { node, action, writes } of steps) {
      const store = stores[node];
      const writeAll = ({ data }) => {
        for (const write of writes) perform(data, write);
      };
      const actions = {
        write: () => writeAll(store.state),
        batch: () =>
          store.batch(() => {
            writeAll(store.state);
            store.state.marks.push(marks.push(marks.length + 1));
          }),
        transact: () => transactions.push(store.transact((state) => writeAll(state) ?? state.count++)),
        tick: () => setImmediate(),
        sync: () => store.synced(),
        // Enough to make the log pass through snapshots.
        fill: () => (store.state.filler = String(marks.length).padEnd(150_000)),
        cut: () => proxies[node].cut(),
        save: () => redis.send("SAVE"),
        crash: () => redis.kill().then(redis.start),
        wipe: () => redis.restart({ keepsData: false }),
      };
      await actions[action]();
    }

    await Promise.all(transactions);
    await converge(...stores);
    const latecomer = makeStore({}, { url: redis.url });
    await latecomer.synced();
    const { state } = latecomer;
    for (const store of stores) expect(JSON.stringify(store.state)).toBe(JSON.stringify(state));
    expect(told).toEqual(Array(NODES).fill(state.data));
    expect(state.marks.toSorted((a, b) => a - b)).toEqual(marks);
    expect(state.count).toBe(transactions.length);
    // Random writes do meet removed rows. rows.test.ts checks which of them are reported.
    for (const { errors } of stores)
      expect(
        errors.splice(0).filter((message) => !/is offline|dropped .* another node/.test(message)),
      ).toEqual([]);
  },
);
