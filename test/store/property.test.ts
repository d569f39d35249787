import { isDeepStrictEqual } from "node:util";
import fc from "fast-check";
import { createStore } from "rxxxt";
import { expect, test } from "vitest";
import { RenderDependency, runTracked } from "../../server/state/tracking.js";
import { perform, randomWrite } from "./random-writes.js";

const INITIAL = { a: [{ a: 1 }, [0], 2], b: { a: [], c: { d: 0 } } };
const PATHS = ["", "a", "a.0", "a.1", "a.2", "a.0.a", "a.length", "b", "b.a", "b.a.0", "b.c.d", "c", "c.a"];

const at = (data, path) => (path ? path.split(".").reduce((value, key) => value?.[key], data) : data);

const steps = fc.array(
  fc.record({
    writes: fc.array(randomWrite, { minLength: 1, maxLength: 4 }),
    fails: fc.nat(4).map((n) => n === 0),
  }),
  { minLength: 5, maxLength: 15 },
);

test("after random batches, the store equals plain data, and listeners and renders have missed nothing", () => {
  fc.assert(
    fc.property(steps, (steps) => {
      const store = createStore("random", INITIAL);
      const heard = new Set();
      const shown = new Map();
      const stale = new Set();
      for (const path of PATHS) {
        store.on(path, () => heard.add(path));
        const reader = { name: path, invalidate: () => stale.add(reader) };
        stale.add(reader);
      }
      const render = () => {
        for (const reader of stale) {
          RenderDependency.forgetReads(reader);
          runTracked(reader, true, () =>
            shown.set(reader.name, JSON.stringify(at(store.state, reader.name))),
          );
        }
        stale.clear();
      };
      let model = structuredClone(INITIAL);
      render();
      for (const { writes, fails } of steps) {
        const before = structuredClone(model);
        const failure = new Error("on purpose");
        heard.clear();
        try {
          store.batch(() => {
            for (const write of writes) expect(perform(store.state, write)).toBe(perform(model, write));
            if (fails) throw failure;
          });
        } catch (error) {
          if (error !== failure) throw error;
          model = before;
        }
        render();
        expect(JSON.stringify(store.state)).toBe(JSON.stringify(model));
        for (const path of PATHS) {
          const hasChanged = !isDeepStrictEqual(at(before, path), at(model, path));
          // Below the top, a listener also hears when something above replaces its value with the same.
          if (hasChanged || !path.includes(".")) expect(heard.has(path), path).toBe(hasChanged);
          expect(shown.get(path), path).toBe(JSON.stringify(at(model, path)));
        }
      }
    }),
    { seed: 5, numRuns: Number(process.env.RUNS ?? 200) },
  );
});
