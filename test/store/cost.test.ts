import { Session } from "node:inspector/promises";
import { expect, onTestFinished, test } from "vitest";

// V8 counts how often each block of the store's code runs, if that is switched on before the code loads.
const inspector = new Session();
inspector.connect();
await inspector.post("Profiler.enable");
await inspector.post("Profiler.startPreciseCoverage", { callCount: true, detailed: true });
const { createStore } = await import("../../server/store/store.js");
const { StoreTree } = await import("../../server/store/tree.js");
const { StoreNamespace } = await import("../../server/store/namespace.js");
const { runTracked } = await import("../../server/state/tracking.js");

async function blocksRunBy(work) {
  await inspector.post("Profiler.takePreciseCoverage");
  work();
  const { result } = await inspector.post("Profiler.takePreciseCoverage");
  return result
    .filter(({ url }) => /server\/(store|state)\//.test(url))
    .flatMap(({ functions }) => functions.flatMap(({ ranges }) => ranges))
    .reduce((sum, { count }) => sum + count, 0);
}

const dataOfSize = (size) => ({
  users: Object.fromEntries(Array.from({ length: size }, (_, id) => [`u${id}`, { score: 0 }])),
  log: Array.from({ length: size }, (_, id) => ({ id })),
});

/** Every user has a listener and a render. */
function crowd(store, size) {
  for (let id = 0; id < size; id++) {
    store.on(`users.u${id}.score`, () => {});
    runTracked({ name: "row", invalidate() {} }, true, () => store.state.users[`u${id}`].score);
  }
  store.on("", () => {});
  return store;
}

function write(store) {
  const { users, log } = store.state;
  users.u1.score++;
  users.new = { score: 1 };
  delete users.new;
  log[1].id++;
  log.push({ id: -1 });
  log.pop();
  store.batch(() => {
    users.u2.score++;
    log.push({ id: -2 });
  });
}

test("a write runs as much code in a huge store with many listeners and renders as in a small one", async () => {
  onTestFinished(() => inspector.disconnect());
  const [small, huge] = [10, 3000].map((size) => crowd(createStore("cost", dataOfSize(size)), size));
  const costOfSmall = await blocksRunBy(() => write(small));
  expect(await blocksRunBy(() => write(huge))).toBe(costOfSmall);
  // The count does see work that grows with the store.
  expect(await blocksRunBy(() => huge.toObject())).toBeGreaterThan(10 * costOfSmall);
});

test("a write looks at as much data in a huge store as in a small one, also inside built-in functions", () => {
  const [small, huge] = [10, 3000].map((size) => {
    let touches = 0;
    const counter =
      (_, trap) =>
      (target, ...args) => {
        touches += trap === "ownKeys" ? Reflect.ownKeys(target).length : 1;
        return Reflect[trap](target, ...args);
      };
    const counted = (data) => new Proxy(data, new Proxy({}, { get: counter }));
    const { users, log } = dataOfSize(size);
    const tree = new StoreTree(counted({ users: counted(users), log: counted(log) }), { name: "cost" });
    const store = crowd(new StoreNamespace(tree, undefined, []), size);
    touches = 0;
    write(store);
    return touches;
  });
  expect(small).toBeGreaterThan(0);
  expect(huge).toBe(small);
});
