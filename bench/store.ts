/** Measures what a write to a store costs, in a small store and in a huge one. */
import { createStore } from "../server/index.js";
import { runTracked } from "../server/state/tracking.js";

const ROUNDS = 15;

function storeOf(size: number) {
  const ids = Array.from({ length: size }, (_, id) => id);
  const store = createStore("bench", {
    users: Object.fromEntries(ids.map((id) => [`u${id}`, { score: 0 }])),
    log: ids.map((id) => ({ id })),
  });
  for (const id of ids.slice(0, size / 10)) store.on(`users.u${id}.score`, () => {});
  return store;
}

/** Microseconds of this process's CPU time for one call, in the best round. The calls take turns. */
function measure(calls: (() => unknown)[], repeats: number): number[] {
  const best = calls.map(() => Number.POSITIVE_INFINITY);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [index, call] of calls.entries()) {
      const start = process.cpuUsage();
      for (let done = 0; done < repeats; done++) call();
      const { user, system } = process.cpuUsage(start);
      best[index] = Math.min(best[index], (user + system) / repeats);
    }
  }
  return best;
}

const stores = [10, 1_000_000].map(storeOf);
const WRITES: Record<string, (state: (typeof stores)[0]["state"]) => unknown> = {
  "set a field": ({ users }) => users.u0.score++,
  "push and pop": ({ log }) => log.push({ id: 0 }) && log.pop(),
};
for (const [name, write] of Object.entries(WRITES)) {
  const [small, huge] = measure(
    stores.map((store) => () => write(store.state)),
    10_000,
  );
  const ratio = (huge / small).toFixed(2);
  console.log(
    `${name}: ${small.toFixed(1)} µs with 10 rows, ${huge.toFixed(1)} µs with 1,000,000; ratio ${ratio}`,
  );
}

const shown = createStore("shown", { count: 0 });
for (let page = 0; page < 5000; page++)
  runTracked({ name: "page", dependencies: undefined, invalidate() {} }, true, () => shown.state.count);
const [marking] = measure([() => shown.state.count++], 500);
console.log(`a write that 5,000 renders have read: ${marking.toFixed(0)} µs, before their pages render`);
