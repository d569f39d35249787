import { redisCluster, redisStates } from "rxxxt/redis";
import { expect, test, vi } from "vitest";
import { watchDrops } from "../simulation/drops.js";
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
  const takeDrops = watchDrops();
  const work = async () => {
    const context = await newContext();
    const redisLink = await startProxy(redis.port);
    const states = redisStates(`redis://127.0.0.1:${redisLink.port}`);
    const cluster = redisCluster(redis.url);
    while (seeds.length > 0)
      results.push(await simulate(seeds.shift(), { context, redis, redisLink, states, cluster, takeDrops }));
  };
  await Promise.all(Array.from({ length: Math.min(AT_ONCE, SEEDS) }, work));
  const sum = (name) => results.reduce((total, result) => total + result[name], 0);
  console.log(
    `${SEEDS} seeds from ${FIRST_SEED}: ${sum("actions")} actions, ${sum("reported")} dropped or lost and reported, ${sum("needless")} needlessly`,
  );
  expect(results.flatMap(({ faults }) => faults)).toEqual([]);
  // Dropping all would fool the oracle. 25 to 50% are dropped, since this user clicks on through every navigation and
  // outage. Under 1% would have reached the right target. A few seeds can be far from these averages.
  const margin = 1 / Math.sqrt(SEEDS);
  expect(sum("reported") / sum("actions")).toBeLessThan(0.5 + 0.6 * margin);
  expect(sum("needless") / sum("actions")).toBeLessThan(0.02 + 0.1 * margin);
});
