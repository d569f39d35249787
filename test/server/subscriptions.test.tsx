import fc from "fast-check";
import { createStore } from "rxxxt";
import { expect, test } from "vitest";
import { RenderDependency, runTracked } from "../../server/state/tracking.js";

test("a render is invalidated by what it read last, in whatever order earlier ones read", () => {
  const keys = ["a", "b", "c", "d"];
  fc.assert(
    fc.property(fc.array(fc.array(fc.constantFrom(...keys), { maxLength: 6 })), (renders) => {
      const { state } = createStore("letters", { a: 0, b: 0, c: 0, d: 0 });
      let invalidations = 0;
      const subscriber = { name: "Page", dependencies: undefined, invalidate: () => invalidations++ };
      for (const reads of renders) {
        RenderDependency.startRereading(subscriber);
        runTracked(subscriber, true, () => reads.map((key) => state[key]));
        RenderDependency.endRereading();
        for (const key of keys) {
          invalidations = 0;
          state[key]++;
          expect(invalidations, key).toBe(Number(reads.includes(key)));
        }
      }
    }),
    { seed: 3, numRuns: 200 },
  );
});
