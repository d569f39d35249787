import { createStore } from "rxxxt";
import { redisBackend } from "rxxxt/redis";
import { expect, onTestFinished } from "vitest";

/**
 * A store until the test ends. The test fails if an error reaches `onError` and is not taken out of
 * `store.errors`. With `url`, it is on that Redis, and may go offline. `redis` has further options for it.
 */
export function makeStore(initial, { name = "test", url, prefix, timeout = 20, redis, ...options } = {}) {
  const errors = [];
  const backend = url && redisBackend(url, { prefix, timeout, ...redis });
  const store = createStore(name, initial, {
    backend,
    onError: (error) => errors.push(error.message),
    ...options,
  });
  onTestFinished(async () => {
    if (store.status !== "closed") await store.close();
    expect(errors.filter((message) => !message.includes("is offline"))).toEqual([]);
  });
  return Object.assign(store, { errors });
}

/** Resolves when each has all that the others have written. After Redis lost data, use `converge`. */
export async function settle(...stores) {
  for (let round = 0; round < 2; round++) await Promise.all(stores.map((store) => store.synced()));
}

/** A node can learn only from another's return that it must send writes again, so this takes more rounds. */
export async function converge(...stores) {
  for (const _ of stores) await settle(...stores);
}

/** Returns the list that the listener's values go into. */
export function record(store, paths) {
  const calls = [];
  store.on(paths, (...values) => calls.push(JSON.parse(JSON.stringify(values)).at(-1) ?? undefined));
  return calls;
}
