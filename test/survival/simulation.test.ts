import { redisStates } from "rxxxt/redis";
import { expect, test, vi } from "vitest";
import { simulate } from "../simulation/simulate.js";
import { newContext } from "../support/browser.js";
import { startProxy } from "../support/proxy.js";
import { startRedis } from "../support/redis.js";

/** `npm run chaos` sets these for a long run. */
const FIRST_SEED = Number(process.env.SIMULATION_SEED ?? 1);
const SEEDS = Number(process.env.SIMULATION_SEEDS ?? 12);
/** A run mostly waits for its slow link. */
const AT_ONCE = 8;

test("whatever fails, each event runs once on what the user saw, or is reported", {
  timeout: 60_000 + SEEDS * 10_000,
}, async () => {
  vi.spyOn(console, "warn").mockImplementation(() => {});
  const redis = await startRedis();
  const seeds = Array.from({ length: SEEDS }, (_, index) => FIRST_SEED + index);
  const results = [];
  const work = async () => {
    const context = await newContext();
    const redisLink = await startProxy(redis.port);
    const states = redisStates(`redis://127.0.0.1:${redisLink.port}`);
    while (seeds.length > 0)
      results.push(await simulate(seeds.shift(), { context, redis, redisLink, states }));
  };
  await Promise.all(Array.from({ length: Math.min(AT_ONCE, SEEDS) }, work));
  const sum = (name) => results.reduce((total, result) => total + result[name], 0);
  console.log(
    `${SEEDS} seeds from ${FIRST_SEED}: ${sum("actions")} actions, ${sum("reported")} dropped or lost and reported`,
  );
  expect(results.flatMap(({ faults }) => faults)).toEqual([]);
  // About half are dropped, since this user clicks on through every navigation. Dropping all would fool the oracle.
  expect(sum("reported")).toBeLessThan(sum("actions") * 0.75);
});
